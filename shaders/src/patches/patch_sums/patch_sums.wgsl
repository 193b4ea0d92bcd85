struct Params {
    size: vec2u,
    patches: vec2u,
    is_camera: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> surface: array<f32>;
@group(0) @binding(3) var<storage, read> members: array<f32>;
@group(0) @binding(4) var<storage, read_write> sums: array<f32>;

const NORMAL = 2u;

fn is_member(pixel: vec2u, slot: u32) -> bool {
    return all(pixel < params.size)
        && members[place(pixel, params.size.x, MEMBER_PLANES, SLOT)] == f32(slot);
}

// Its position and range.
fn return_at(pixel: vec2u) -> vec4f {
    let width = params.size.x;
    let at = place(pixel, width, IMAGE_PLANES, 0);
    return vec4f(image[at], image[at + width], image[at + 2 * width], image[at + 3 * width]);
}

// A thread for each patch.
@compute @workgroup_size(16, 16)
fn patch_sums(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.patches) {
        return;
    }
    let width = params.size.x;
    let corner = vec2u(id.x, id.y / SLOTS) * BLOCK;
    var pixels = 0.0;
    var middle = vec3f(0.0);
    var least = vec3f(UNKNOWN);
    var most = vec2f(-UNKNOWN);
    var facing = vec3f(0.0);
    var shares = vec2f(0.0);
    var tint = vec3f(0.0);
    for (var index = 0u; index < BLOCK * BLOCK; index++) {
        let pixel = corner + vec2u(index % BLOCK, index / BLOCK);
        if !is_member(pixel, id.y % SLOTS) {
            continue;
        }
        let own = return_at(pixel);
        let at = place(pixel, width, SURFACE_PLANES, NORMAL);
        let normal = vec3f(surface[at], surface[at + width], surface[at + 2 * width]);
        let stance = u32(surface[place(pixel, width, SURFACE_PLANES, STANCE)]);
        pixels += 1.0;
        middle += own.xyz;
        least = min(least, vec3f(own.wz, members[place(pixel, width, MEMBER_PLANES, UNDER)]));
        most = max(most, own.wz);
        facing += select(vec3f(0.0), normal, is_known(normal.x));
        shares.x += f32((stance & SCATTERED) != 0);
        if params.is_camera != 0 {
            let shade = image[place(pixel, width, IMAGE_PLANES, SHADE)];
            shares.y += f32(shade < 0.0);
            tint += channels(u32(max(shade, -1.0 - shade)));
        }
    }
    let share = 1.0 / max(pixels, 1.0);
    middle *= share;
    var spread = vec3f(0.0);
    for (var index = 0u; index < BLOCK * BLOCK; index++) {
        let pixel = corner + vec2u(index % BLOCK, index / BLOCK);
        if is_member(pixel, id.y % SLOTS) {
            let offset = return_at(pixel).xy - middle.xy;
            spread += offset.xxy * offset.xyy;
        }
    }
    var planes = array(
        pixels, middle.x, middle.y, middle.z,
        spread.x * share, spread.y * share, spread.z * share,
        least.x, most.x, least.y, most.y, least.z,
        facing.x * share, facing.y * share, facing.z * share,
        shares.x * share, shares.y * share,
        tint.x * share, tint.y * share, tint.z * share,
    );
    for (var plane = 0u; plane < PATCH_PLANES; plane++) {
        let value = select(0.0, planes[plane], pixels > 0.0);
        sums[place(id.xy, params.patches.x, PATCH_PLANES, plane)] = value;
    }
}
