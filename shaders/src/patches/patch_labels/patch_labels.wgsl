struct Params {
    size: vec2u,
    depth: vec4f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> keys: array<u32>;
@group(0) @binding(3) var<storage, read> heights: array<f32>;
@group(0) @binding(4) var<storage, read_write> members: array<f32>;

// A thread for each block.
@compute @workgroup_size(16, 16)
fn patch_labels(@builtin(global_invocation_id) id: vec3u) {
    let width = params.size.x;
    var ranges: array<f32, BLOCK * BLOCK>;
    for (var index = 0u; index < BLOCK * BLOCK; index++) {
        let pixel = id.xy * BLOCK + vec2u(index % BLOCK, index / BLOCK);
        ranges[index] = UNKNOWN;
        if all(pixel < params.size) {
            let range = image[place(pixel, width, IMAGE_PLANES, RANGE)];
            let point = keys[pixel.y * width + pixel.x] & ((1u << INDEX_BITS) - 1);
            let label = select(0.0, heights[in_heights(point, LABEL)], range > 0.0);
            let height = heights[in_heights(point, OVER_GROUND)];
            let under = image[place(pixel, width, IMAGE_PLANES, Z)] - height;
            ranges[index] = select(UNKNOWN, range, label == STANDING);
            members[place(pixel, width, MEMBER_PLANES, SLOT)] =
                select(NO_PATCH, ON_GROUND, label == TERRAIN);
            members[place(pixel, width, MEMBER_PLANES, UNDER)] =
                select(UNKNOWN, under, label == STANDING && is_known(height));
        }
    }
    for (var slot = 0u; slot < SLOTS; slot++) {
        var seed = UNKNOWN;
        for (var index = 0u; index < BLOCK * BLOCK; index++) {
            seed = min(seed, ranges[index]);
        }
        if !is_known(seed) {
            return;
        }
        let limit = seed + params.depth.x + (params.depth.y + params.depth.z * seed) * seed;
        for (var index = 0u; index < BLOCK * BLOCK; index++) {
            if ranges[index] < limit {
                let pixel = id.xy * BLOCK + vec2u(index % BLOCK, index / BLOCK);
                members[place(pixel, width, MEMBER_PLANES, SLOT)] = f32(slot);
                ranges[index] = UNKNOWN;
            }
        }
    }
}
