struct Sizes {
    fine: vec2u,
    coarse: vec2u,
}

@group(0) @binding(0) var<uniform> sizes: Sizes;
@group(0) @binding(1) var<storage, read> fine: array<f32>;
@group(0) @binding(2) var<storage, read_write> coarse: array<f32>;

const SPAN = 2 * 16 + 2;
const WEIGHTS = vec4f(1.0, 3.0, 3.0, 1.0);
var<workgroup> tile: array<f32, SPAN * SPAN>;

fn filtered(first: i32) -> f32 {
    return dot(WEIGHTS, vec4f(tile[first], tile[first + 1], tile[first + 2], tile[first + 3]));
}

@compute @workgroup_size(16, 16)
fn halve(@builtin(global_invocation_id) id: vec3u) {
    let own = vec2i(id.xy % 16);
    let corner = 2 * (vec2i(id.xy) - own) - 1;
    for (var index = own.y * 16 + own.x; index < SPAN * SPAN; index += 256) {
        tile[index] = fine[
            place(
                inside(corner + vec2i(index % SPAN, index / SPAN), sizes.fine),
                sizes.fine.x,
                1,
                0,
            )
        ];
    }
    workgroupBarrier();
    if all(id.xy < sizes.coarse) {
        let first = 2 * (own.y * SPAN + own.x);
        let rows = vec4f(
            filtered(first),
            filtered(first + SPAN),
            filtered(first + 2 * SPAN),
            filtered(first + 3 * SPAN),
        );
        coarse[id.y * sizes.coarse.x + id.x] = floor(dot(WEIGHTS, rows) * 4.0 + 0.5) / 256.0;
    }
}
