struct Params {
    optics: Optics,
    previous_from_current: Rigid,
    nearness_per_disparity: f32,
    count: u32,
}

struct Solid {
    box_from_camera: Rigid,
    half: vec4f,
    travel: vec4f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> solids: array<Solid>;
@group(0) @binding(2) var<storage, read> disparity: array<f32>;
@group(0) @binding(3) var<storage, read> flow: array<f32>;
@group(0) @binding(4) var<storage, read_write> offsets: array<f32>;

const PIXEL_VARIANCE = 0.25;
const LEAST_CONFIDENCE = 0.05;

@compute @workgroup_size(16, 16)
fn entity_flow(@builtin(global_invocation_id) id: vec3u) {
    let width = params.optics.size.x;
    if any(id.xy >= params.optics.size) {
        return;
    }
    let measured = disparity[place(id.xy, width, 2, 0)];
    let nearness = select(0.0, measured * params.nearness_per_disparity, is_known(measured));
    let ray = ray_through(params.optics, vec2f(id.xy));
    let at = place(id.xy, width, 3, 0);
    var found = vec4f(0.0);
    for (var index = params.count; index > 0; index--) {
        let solid = solids[index - 1];
        if all(abs(moved(solid.box_from_camera, ray, nearness)) < solid.half.xyz * nearness) {
            let before =
                moved(params.previous_from_current, ray, nearness) - solid.travel.xyz * nearness;
            let offset = vec2f(flow[at], flow[at + width])
                - (pixel_of(params.optics, before) - vec2f(id.xy));
            let stray = dot(offset, offset) / (solid.travel.w + PIXEL_VARIANCE);
            let confidence = max(flow[at + 2 * width], LEAST_CONFIDENCE);
            found = vec4f(offset, confidence / (PIXEL_VARIANCE * (1.0 + stray)), solid.travel.w);
        }
    }
    for (var plane = 0u; plane < OFFSET_PLANES; plane++) {
        offsets[place(id.xy, width, OFFSET_PLANES, plane)] = found[plane];
    }
}
