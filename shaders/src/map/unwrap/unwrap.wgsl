@group(0) @binding(0) var<uniform> placement: Placement;
@group(0) @binding(1) var<storage, read> state: array<f32>;
@group(0) @binding(2) var<storage, read_write> relief: array<f32>;

@compute @workgroup_size(16, 16)
fn unwrap(@builtin(global_invocation_id) id: vec3u) {
    let cell = id.xy + placement.first_tile * TILE;
    let own = in_tiles(placement, cell, STATE_PLANES, 0);
    let plane = TILE * TILE;
    let holds = is_known(state[own + TOP * plane]) && state[own + ODDS * plane] > 1.0;
    let hole = state[own + HOLE * plane];
    var planes = array(
        state[own + HEIGHT * plane],
        select(UNKNOWN, state[own + BOTTOM * plane], holds),
        select(UNKNOWN, state[own + TOP * plane], holds),
        state[own + GROUND_SCATTER * plane],
        state[own + CONFIDENCE * plane],
        f32(holds || (is_known(hole) && hole > 1.0)),
    );
    for (var index = 0u; index < RELIEF_PLANES; index++) {
        relief[in_relief(placement, vec2i(cell), index)] = planes[index];
    }
}
