@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> offsets: array<f32>;
@group(0) @binding(2) var<storage, read_write> flow: array<f32>;

const STRIDES = vec2i(3, 10);

// The taps lie far apart and few pixels have any, so a tile in workgroup memory would not serve.
fn offset_at(pixel: vec2i) -> vec4f {
    let at = place(inside(pixel, size), size.x, OFFSET_PLANES, 0);
    return vec4f(
        offsets[at], offsets[at + size.x], offsets[at + 2 * size.x], offsets[at + 3 * size.x]
    );
}

@compute @workgroup_size(16, 16)
fn flow_blend(@builtin(global_invocation_id) id: vec3u) {
    let own = offset_at(vec2i(id.xy));
    if any(id.xy >= size) || own.w == 0.0 {
        return;
    }
    var sum = vec3f(own.xy * own.z, own.z + 1.0 / own.w);
    for (var level = 0; level < 2; level++) {
        for (var tap = 0; tap < 9; tap++) {
            let other = offset_at(vec2i(id.xy) + (vec2i(tap % 3, tap / 3) - 1) * STRIDES[level]);
            sum += vec3f(other.xy, 1.0) * select(0.0, other.z / 9.0, other.w == own.w);
        }
    }
    let at = place(id.xy, size.x, 3, 0);
    flow[at] += sum.x / sum.z - own.x;
    flow[at + size.x] += sum.y / sum.z - own.y;
}
