struct Params {
    placement: Placement,
    rows: u32,
    is_camera: u32,
    in_the_way: vec2f,
    masked_width: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read> heights: array<f32>;
@group(0) @binding(3) var<storage, read> mask: array<vec2f>;
@group(0) @binding(4) var<storage, read_write> tally: array<atomic<u32>>;

fn step_of(z: f32) -> u32 {
    return u32(clamp(z * STEPS_PER_METRE + 32768.5, 1.0, f32(LAST_STEP - 1)));
}

const BLOCK = 4u;

fn moves(point: u32, height: f32) -> bool {
    let width = params.masked_width;
    var found = params.is_camera != 0 && cloud[in_cloud(point, SHADE)] < 0.0;
    if width != 0 && height > 0.0 {
        let pixel = u32(cloud[in_cloud(point, PIXEL)]);
        let block = vec2u(pixel % width, pixel / width) / BLOCK;
        let span = mask[block.y * ((width + BLOCK - 1) / BLOCK) + block.x];
        let range = cloud[in_cloud(point, RANGE)];
        found |= range > span.x && range < span.y;
    }
    return found;
}

@compute @workgroup_size(256)
fn accumulate(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let placement = params.placement;
    let height = heights[in_heights(point, OVER_GROUND)];
    let z = cloud[in_cloud(point, Z)];
    let at =
        vec2f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)]) * (1.0 / placement.cell_size)
        + placement.sensor.xy;
    let in_reach =
        all(at >= vec2f(placement.first_tile * TILE)) && all(at < vec2f(placement.end_tile * TILE));
    if !in_reach || height >= OVERHEAD_LIMIT_M || moves(point, height) {
        return;
    }
    let cell = in_tiles(placement, vec2u(at), TALLY_PLANES, 0);
    let plane = TILE * TILE;
    let step = step_of(z);
    let within = vec2u(fract(at) * 256.0);
    let spot = (within.x << 8) | within.y;
    let scattered = u32(heights[in_heights(point, SCATTER)]);
    if height == 0.0 {
        atomicAdd(&tally[cell + SCATTERED_COUNTS * plane], scattered);
        atomicAdd(&tally[cell + GROUND_COUNT * plane], 1u);
        atomicAdd(&tally[cell + GROUND_SUM * plane], step);
        atomicMax(&tally[cell + GROUND_LOWEST * plane], LAST_STEP - step);
    } else if (height < 0.0 && params.is_camera == 0) || height > params.in_the_way.x {
        atomicMax(&tally[cell + HIT_BASE * plane], LAST_STEP - step_of(z - height));
        if height > params.in_the_way.y {
            atomicMax(&tally[cell + HIT_OVERHEAD * plane], ((LAST_STEP - step) << 16) | spot);
        } else {
            atomicAdd(&tally[cell + HITS * plane], 1u);
            atomicAdd(&tally[cell + SCATTERED_COUNTS * plane], scattered << 16);
            let width = heights[in_heights(point, WIDTH)];
            atomicMax(&tally[cell + HIT_WIDTH * plane], u32(width * 1000.0));
            atomicMax(&tally[cell + HIT_TOP * plane], (step << 16) | spot);
            atomicMax(
                &tally[cell + HIT_BOTTOM * plane],
                LAST_STEP - step_of(z - heights[in_heights(point, SOLID_BELOW)]),
            );
        }
    }
    if params.is_camera != 0 && height <= params.in_the_way.y {
        let rank = u32(clamp(z * 16.0 + 128.0, 1.0, 255.0));
        atomicMax(
            &tally[cell + HIT_COLOUR * plane],
            (rank << 24) | u32(cloud[in_cloud(point, SHADE)]),
        );
    }
}
