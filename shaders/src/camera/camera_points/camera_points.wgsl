struct Params {
    optics: Optics,
    grid: vec2u,
    step: u32,
    first: u32,
    has_colour: u32,
    most_doubt: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> luma: array<f32>;
@group(0) @binding(2) var<storage, read> colour: array<u32>;
@group(0) @binding(3) var<storage, read> depth: array<f32>;
@group(0) @binding(4) var<storage, read> classes: array<u32>;
@group(0) @binding(5) var<storage, read_write> points: array<vec4f>;

@compute @workgroup_size(16, 16)
fn camera_points(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.grid) {
        return;
    }
    let pixel = id.xy * params.step;
    let width = params.optics.size.x;
    let at = pixel.y * width + pixel.x;
    let nearness = depth[place(pixel, width, DEPTH_PLANES, NEARNESS)];
    let variance = depth[place(pixel, width, DEPTH_PLANES, NEARNESS_VARIANCE)];
    var point = vec4f(0.0);
    if is_known(variance) && variance < square(params.most_doubt * nearness)
        && (classes[at] & RANGE_EDGE) == 0
    {
        let seen = ray_through(params.optics, vec2f(pixel)) / nearness;
        let shade =
            select(packed(vec3f(min(luma[at], 255.0))), f32(colour[at]), params.has_colour != 0);
        point = vec4f(seen.z, -seen.x, -seen.y, shade);
        point.w = select(shade, -1.0 - shade, (classes[at] & MOVES) != 0);
    }
    points[params.first + id.y * params.grid.x + id.x] = point;
}
