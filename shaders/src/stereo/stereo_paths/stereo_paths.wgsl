struct Params {
    size: vec2u,
    along_columns: u32,
    small_step: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> left: array<f32>;
@group(0) @binding(2) var<storage, read> costs: array<u32>;
@group(0) @binding(3) var<storage, read_write> sums: array<u32>;

const LINES = 4u;
const JUMP = vec2f(26.0, 50.0);
const EDGE_RELIEF = 0.5;

// Each thread's first, last and least path cost. There are two sets, used in turn, so that one
// barrier a step is enough.
var<workgroup> shown: array<array<vec3u, LINES * WORDS>, 2>;

// Sixteen threads follow a line together, four disparities each, out and then back.
@compute @workgroup_size(WORDS, LINES)
fn stereo_paths(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_id) local: vec3u) {
    let along_columns = params.along_columns != 0;
    let shape = select(params.size, params.size.yx, along_columns);
    let strides = select(vec2u(1, params.size.x), vec2u(params.size.x, 1), along_columns);
    let line = group.x * LINES + local.y;
    let first_thread = local.y * WORDS;
    var path = vec4u(0);
    var sides = vec2u(0);
    var last_brightness = 0.0;
    for (var step = 0u; step < 2 * shape.x; step++) {
        let returning = step >= shape.x;
        if step == shape.x {
            path = vec4u(0);
            sides = vec2u(0);
        }
        let pixel = dot(
            vec2u(select(step, 2 * shape.x - 1 - step, returning), min(line, shape.y - 1)),
            strides,
        );
        let at = pixel * WORDS + local.x;
        let jump = u32(max(JUMP.y - EDGE_RELIEF * abs(left[pixel] - last_brightness), JUMP.x));
        last_brightness = left[pixel];
        let nudged = min(vec4u(sides.x, path.xyz), vec4u(path.yzw, sides.y)) + params.small_step;
        let cost = four_bytes(costs[at]) + min(min(path, nudged), vec4u(jump));
        if line < shape.y {
            sums[at] = one_word(cost) + select(0u, sums[at], along_columns || returning);
        }

        let turn = step % 2;
        shown[turn][first_thread + local.x] = vec3u(cost.x, cost.w, least_of(cost));
        workgroupBarrier();
        var least = 255u;
        for (var thread = 0u; thread < WORDS; thread++) {
            least = min(least, shown[turn][first_thread + thread].z);
        }
        let below = shown[turn][first_thread + max(local.x, 1) - 1].y;
        let above = shown[turn][first_thread + min(local.x + 1, WORDS - 1)].x;
        sides =
            select(vec2u(below, above) - least, vec2u(255), vec2u(local.x) == vec2u(0, WORDS - 1));
        path = cost - least;
    }
}
