struct Params {
    size: vec2u,
    noise: f32,
    has_previous: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> luma: array<f32>;
@group(0) @binding(2) var<storage, read> flow: array<f32>;
@group(0) @binding(3) var<storage, read> previous: array<f32>;
@group(0) @binding(4) var<storage, read_write> planes: array<f32>;

const DRIFT = 0.04;
const FLOW_VARIANCE = vec2f(0.02, 0.15);
const GATE = 9.0;

fn before(pixel: vec2i, plane: u32) -> f32 {
    return previous[place(inside(pixel, params.size), params.size.x, ESTIMATE_PLANES, plane)];
}

fn catmull_rom(t: f32) -> vec4f {
    return vec4f(
        t * (t * (1.0 - t * 0.5) - 0.5),
        t * t * (t * 1.5 - 2.5) + 1.0,
        t * (t * (2.0 - t * 1.5) + 0.5),
        t * t * (t * 0.5 - 0.5),
    );
}

// The estimate at `source`, and the square of its gradient there.
fn predict(source: vec2f) -> vec2f {
    let corner = vec2i(floor(source));
    var rows: mat4x4f;
    for (var row = 0; row < 4; row++) {
        for (var column = 0; column < 4; column++) {
            rows[row][column] = before(corner + vec2i(column, row) - 1, ESTIMATED);
        }
    }
    let slopes = vec2f(rows[1][2] - rows[1][1], rows[2][1] - rows[1][1]);
    return vec2f(
        dot(rows * catmull_rom(fract(source.y)), catmull_rom(fract(source.x))),
        dot(slopes, slopes),
    );
}

@compute @workgroup_size(16, 16)
fn estimate(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let width = params.size.x;
    let observed = luma[id.y * width + id.x];
    let at = place(id.xy, width, 3, 0);
    let source = vec2f(id.xy) + vec2f(flow[at], flow[at + width]);
    var found = vec3f(UNKNOWN, observed, params.noise);
    if params.has_previous != 0 && all(source >= vec2f(-0.5))
        && all(source < vec2f(params.size) - 0.5)
    {
        let predicted = predict(source);
        let misplaced = predicted.y * mix(FLOW_VARIANCE.y, FLOW_VARIANCE.x, flow[at + 2 * width]);
        let variance = before(vec2i(floor(source + 0.5)), ESTIMATE_VARIANCE) + DRIFT * params.noise
            + misplaced;
        let surprise = observed - predicted.x;
        let gain = select(
            1.0,
            variance / (variance + params.noise),
            square(surprise) < GATE * (variance + params.noise),
        );
        found = vec3f(predicted.x, predicted.x + gain * surprise, gain * params.noise);
    }
    for (var plane = 0u; plane < ESTIMATE_PLANES; plane++) {
        planes[place(id.xy, width, ESTIMATE_PLANES, plane)] = found[plane];
    }
}
