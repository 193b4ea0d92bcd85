struct Params {
    placement: Placement,
    image: vec2u,
    size: vec2u,
    in_the_way: vec2f,
    reach: f32,
    beyond: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> relief: array<f32>;
@group(0) @binding(3) var<storage, read_write> beams: array<f32>;

const STRIDE_CELLS = 0.75;
const SLACK_M = vec2f(0.6, 0.2);
const LEAST_DIP = 0.02;
const LEVEL_M = 0.15;
const CONFIDENT = 0.8;

fn cell_along(direction: vec3f, distance: f32) -> vec2f {
    let placement = params.placement;
    return floor(direction.xy * (distance / placement.cell_size) + placement.sensor.xy);
}

fn is_inside(cell: vec2f) -> bool {
    return min(cell.x, cell.y) >= 0.0 && max(cell.x, cell.y) < f32(params.placement.tiles * TILE);
}

fn at(cell: vec2f, plane: u32) -> f32 {
    return relief[in_relief(params.placement, vec2i(cell), plane)];
}

@compute @workgroup_size(16, 16)
fn expect(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let width = params.image.x;
    let own = place((2 * id.xy + 1) * params.image / (2 * params.size), width, IMAGE_PLANES, 0);
    let position = vec3f(image[own + X * width], image[own + Y * width], image[own + Z * width]);
    let seen = image[own + RANGE * width] > 0.0;
    let measured = length(position);
    let direction = position / max(measured, 1e-6);
    let dip = max(abs(direction.z), LEAST_DIP);
    let stride = STRIDE_CELLS * params.placement.cell_size;
    let end = select(0.0, min(params.reach, measured + params.beyond), seen);

    var expected = UNKNOWN;
    var is_thing = false;
    var cell = vec2f(0.0);
    for (var step = 1.0; step * stride < end; step += 1.0) {
        let distance = step * stride;
        cell = cell_along(direction, distance);
        if !is_inside(cell) {
            break;
        }
        let z = direction.z * distance + params.placement.sensor.z;
        let under = at(cell, RELIEF_GROUND) - z;
        is_thing = z >= at(cell, RELIEF_BOTTOM) && z <= at(cell, RELIEF_TOP);
        if is_thing {
            expected = distance;
            break;
        } else if is_known(under) && under > 0.0 {
            let met = distance - min(under / dip, stride);
            expected = select(UNKNOWN, met, under < dip * stride + LEVEL_M);
            break;
        }
    }

    let slack = SLACK_M.x + select(SLACK_M.y / dip, 0.0, is_thing);
    let end_cell = cell_along(direction, measured);
    let over = position.z + params.placement.sensor.z - at(end_cell, RELIEF_GROUND);
    let stands = over > params.in_the_way.x + LEVEL_M && over < params.in_the_way.y;
    let is_new = seen && is_inside(end_cell) && at(end_cell, RELIEF_BLOCKED) == 0.0 && stands;
    var verdict = select(0u, THING, is_thing);
    if measured > expected + slack {
        verdict |= FURTHER;
    } else if is_new && measured < min(expected - SLACK_M.x, params.reach) {
        verdict = NEARER;
        cell = end_cell;
    }
    let confidence = at(cell, RELIEF_CONFIDENCE);
    verdict |= select(0u, SURE, verdict != 0 && is_known(confidence) && confidence > CONFIDENT);
    let index = cell.y * f32(params.placement.tiles * TILE) + cell.x;
    var planes = array(expected, f32(verdict), select(0.0, index, verdict != 0));
    for (var plane = 0u; plane < BEAM_PLANES; plane++) {
        beams[place(id.xy, params.size.x, BEAM_PLANES, plane)] = planes[plane];
    }
}
