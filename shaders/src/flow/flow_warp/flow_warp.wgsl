struct Sizes {
    nodes: vec2u,
    image: vec2u,
}

@group(0) @binding(0) var<uniform> sizes: Sizes;
@group(0) @binding(1) var<storage, read> first: array<f32>;
@group(0) @binding(2) var<storage, read> second: array<f32>;
@group(0) @binding(3) var<storage, read> nodes: array<f32>;
@group(0) @binding(4) var<storage, read_write> like_first: array<f32>;
@group(0) @binding(5) var<storage, read_write> like_second: array<f32>;

fn other(direction: u32, pixel: vec2i) -> f32 {
    let at = place(inside(pixel, sizes.image), sizes.image.x, 1, 0);
    if direction == 0 {
        return second[at];
    }
    return first[at];
}

@compute @workgroup_size(16, 16)
fn flow_warp(@builtin(global_invocation_id) id: vec3u) {
    let own = direction_and_cell(sizes.image, id);
    if any(own.yz >= sizes.image) {
        return;
    }
    let source = vec2f(own.yz) + enlarged(sizes.nodes, own.x, own.yz, f32(NODE_STEP)).xy;
    let corner = vec2i(floor(source));
    let share = source - floor(source);
    let upper = mix(other(own.x, corner), other(own.x, corner + vec2i(1, 0)), share.x);
    let value = mix(
        upper,
        mix(other(own.x, corner + vec2i(0, 1)), other(own.x, corner + 1), share.x),
        share.y,
    );
    let at = own.z * sizes.image.x + own.y;
    if own.x == 0 {
        like_first[at] = value;
    } else {
        like_second[at] = value;
    }
}
