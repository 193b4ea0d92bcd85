struct Params {
    placement: Placement,
    height: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> relief: array<f32>;
@group(0) @binding(2) var<storage, read_write> visible: array<f32>;

const STRIDE_CELLS = 0.75;
const LEVEL_M = 0.05;

fn at(cell: vec2f, plane: u32) -> f32 {
    return relief[in_relief(params.placement, vec2i(cell), plane)];
}

@compute @workgroup_size(16, 16)
fn visibility(@builtin(global_invocation_id) id: vec3u) {
    let side = params.placement.tiles * TILE;
    let ground = at(vec2f(id.xy), RELIEF_GROUND);
    let start = vec3f(vec2f(id.xy) + 0.5, select(0.0, ground + params.height, is_known(ground)));
    let way = params.placement.sensor.xyz - start;
    let cells = select(0.0, length(way.xy), is_known(ground));
    var seen = select(UNKNOWN, 1.0, is_known(ground));
    for (var step = 2.0; step * STRIDE_CELLS < cells; step += 1.0) {
        let point = start + way * (step * STRIDE_CELLS / cells);
        let cell = floor(point.xy);
        if min(cell.x, cell.y) < 0.0 || max(cell.x, cell.y) >= f32(side) {
            break;
        }
        let under = at(cell, RELIEF_GROUND) - point.z;
        let is_thing = point.z >= at(cell, RELIEF_BOTTOM) && point.z <= at(cell, RELIEF_TOP);
        if is_thing || (is_known(under) && under > LEVEL_M) {
            seen = 0.0;
            break;
        }
    }
    visible[id.y * side + id.x] = seen;
}
