struct Params {
    size: vec2u,
    coarse: vec2u,
    factor: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> left: array<f32>;
@group(0) @binding(2) var<storage, read> right: array<f32>;
@group(0) @binding(3) var<storage, read> coarse: array<f32>;
@group(0) @binding(4) var<storage, read_write> residuals: array<f32>;

const SMOOTH = 0.3;
const BEYOND_ANY = 1000.0;

fn coarse_at(pixel: vec2i) -> f32 {
    return min(coarse[place(inside(pixel, params.coarse), params.coarse.x, 1, 0)], BEYOND_ANY);
}

fn in_row(x: i32, y: u32) -> u32 {
    return place(inside(vec2i(x, i32(y)), params.size), params.size.x, 1, 0);
}

@compute @workgroup_size(16, 16)
fn stereo_residual(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let between = (vec2f(id.xy) + 0.5) / f32(params.factor) - 0.5;
    let corner = vec2i(floor(between));
    let share = between - floor(between);
    let upper = mix(coarse_at(corner), coarse_at(corner + vec2i(1, 0)), share.x);
    let blended =
        mix(upper, mix(coarse_at(corner + vec2i(0, 1)), coarse_at(corner + 1), share.x), share.y);
    let nearest = coarse_at(vec2i(id.xy / params.factor));
    let disparity = select(nearest, blended, abs(blended - nearest) < SMOOTH) * f32(params.factor);

    let x = i32(id.x);
    let source = f32(x) - disparity;
    let matched = mix(
        right[in_row(i32(floor(source)), id.y)],
        right[in_row(i32(floor(source)) + 1, id.y)],
        fract(source),
    );
    let gradient = (left[in_row(x + 1, id.y)] - left[in_row(x - 1, id.y)]) * 0.5;
    let found = select(
        vec3f(UNKNOWN, 0.0, 0.0),
        vec3f(disparity, gradient, matched - left[in_row(x, id.y)]),
        nearest < BEYOND_ANY,
    );
    for (var plane = 0u; plane < 3; plane++) {
        residuals[place(id.xy, params.size.x, 3, plane)] = found[plane];
    }
}
