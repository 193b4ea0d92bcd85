@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read> keys: array<u32>;
@group(0) @binding(3) var<storage, read_write> image: array<f32>;

@compute @workgroup_size(16, 16)
fn range_image(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= size) {
        return;
    }
    let key = keys[id.y * size.x + id.x];
    let point = key & ((1u << INDEX_BITS) - 1);
    for (var plane = 0u; plane < IMAGE_PLANES; plane++) {
        image[place(id.xy, size.x, IMAGE_PLANES, plane)] =
            select(0.0, cloud[in_cloud(point, plane)], key != 0);
    }
}
