struct Params {
    size: vec2u,
    raw_size: vec2u,
    nearest: u32,
    has_colour: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> sources: array<f32>;
@group(0) @binding(2) var<storage, read> raw_luma: array<f32>;
@group(0) @binding(3) var<storage, read> raw_colour: array<u32>;
@group(0) @binding(4) var<storage, read_write> luma: array<f32>;
@group(0) @binding(5) var<storage, read_write> colour: array<u32>;

fn tap(corner: vec2f, across: i32, down: i32) -> vec4f {
    let at = place(
        inside(vec2i(corner) + vec2i(across, down), params.raw_size),
        params.raw_size.x,
        1,
        0,
    );
    if params.has_colour == 0 {
        return vec4f(raw_luma[at]);
    }
    return vec4f(channels(raw_colour[at]), raw_luma[at]);
}

@compute @workgroup_size(16, 16)
fn remap(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let exact = vec2f(
        sources[place(id.xy, params.size.x, 2, 0)],
        sources[place(id.xy, params.size.x, 2, 1)],
    );
    let source = select(exact, floor(exact + 0.5), params.nearest != 0);
    let corner = floor(source);
    let share = source - corner;
    let upper = mix(tap(corner, 0, 0), tap(corner, 1, 0), share.x);
    let blend = mix(upper, mix(tap(corner, 0, 1), tap(corner, 1, 1), share.x), share.y);
    let at = id.y * params.size.x + id.x;
    luma[at] = blend.w;
    if params.has_colour != 0 {
        colour[at] = u32(packed(blend.rgb));
    }
}
