struct Params {
    size: vec2u,
    has_colour: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> colour: array<u32>;
@group(0) @binding(2) var<storage, read> attributes: array<f32>;
@group(0) @binding(3) var<storage, read> depth: array<f32>;
@group(0) @binding(4) var<storage, read> residual: array<f32>;
@group(0) @binding(5) var<storage, read_write> classes: array<u32>;

const HALO = 3;
const EDGE_GRADIENT = 12.0;
const EDGE_CHROMA = 40.0;
const EDGE_BEND = 0.08;
const SMOOTH_BEND = 0.02;

// Nearness, red less green, and blue less green.
alias Texel = vec3f;

fn fetch(pixel: vec2i) -> Texel {
    let at = inside(pixel, params.size);
    let rgb = channels(colour[place(at, params.size.x, 1, 0)]);
    return vec3f(depth[place(at, params.size.x, DEPTH_PLANES, NEARNESS)], rgb.rb - rgb.g);
}

@compute @workgroup_size(16, 16)
fn classify(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= params.size) {
        return;
    }
    let width = params.size.x;
    let at = place(id.xy, width, ATTRIBUTE_PLANES, 0);
    var found = select(
        0u,
        BRIGHTNESS_EDGE,
        square(attributes[at]) + square(attributes[at + width]) > square(EDGE_GRADIENT),
    );
    found |= select(0u, MOVES, residual[place(id.xy, width, RESIDUAL_PLANES, MOVING)] > 0.0);

    let own = neighbour(id.xy, 0, 0).x;
    let noise = sqrt(depth[place(id.xy, width, DEPTH_PLANES, NEARNESS_VARIANCE)]);
    var is_smooth = true;
    for (var axis = 0; axis < 2; axis++) {
        let step = vec2i(1 - axis, axis);
        let hues = abs(neighbour(id.xy, step.x, step.y).yz - neighbour(id.xy, -step.x, -step.y).yz);
        found |= select(0u, COLOUR_EDGE, params.has_colour != 0 && hues.x + hues.y > EDGE_CHROMA);
        let sides = vec2f(
            neighbour(id.xy, HALO * step.x, HALO * step.y).x,
            neighbour(id.xy, -HALO * step.x, -HALO * step.y).x,
        );
        let judged = is_known(max(own, max(sides.x, sides.y)));
        let bend = abs(sides.x + sides.y - 2.0 * own);
        found |= select(0u, RANGE_EDGE, judged && bend > EDGE_BEND * own + 3.0 * noise);
        is_smooth &= judged && bend < SMOOTH_BEND * own + noise;
    }
    classes[id.y * width + id.x] = found | select(0u, SMOOTH_SURFACE, is_smooth);
}
