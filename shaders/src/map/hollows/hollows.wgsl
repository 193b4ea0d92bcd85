struct Params {
    placement: Placement,
    sweep: Sweep,
    least_odds: f32,
    now: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> shadows: array<f32>;
@group(0) @binding(2) var<storage, read> tally: array<u32>;
@group(0) @binding(3) var<storage, read_write> state: array<f32>;

const ASIDE_M = 0.15;
const UNDER_M = 0.08;
const HOLE_GAINS = vec2f(3.0, 0.25);
const HOLE_LIMITS = vec2f(0.3, 20.0);
const MOST_SILENCES = 5.0;
const FLOOR_VARIANCE = 0.09;

// The kind of the column's stretch if it covers this distance, else zero; and its beam.
fn stretch_at(column: f32, distance: f32) -> vec2f {
    let width = params.sweep.size.x;
    let at = u32(clamp(column, 0.0, f32(width - 1)));
    let covers = distance >= shadows[SHADOW_NEAR * width + at]
        && distance <= shadows[SHADOW_FAR * width + at];
    let kind = select(0.0, shadows[SHADOW_KIND * width + at], covers);
    return vec2f(kind, shadows[SHADOW_BEAM * width + at]);
}

@compute @workgroup_size(16, 16)
fn hollows(@builtin(global_invocation_id) id: vec3u) {
    let placement = params.placement;
    let cell = id.xy + placement.first_tile * TILE;
    let plane = TILE * TILE;
    let own = in_tiles(placement, cell, STATE_PLANES, 0);
    let tallied = in_tiles(placement, cell, TALLY_PLANES, 0);
    let has_ground = tally[tallied + GROUND_COUNT * plane] > 0;
    let is_empty = !has_ground && tally[tallied + HITS * plane] == 0;

    let xy = (vec2f(cell) - placement.sensor.xy) * placement.cell_size + placement.cell_size / 2.0;
    let distance = length(xy);
    let column = sweep_column(params.sweep, vec3f(xy, 0.0) * params.sweep.odom_from_sensor);
    let aside = ceil(ASIDE_M * params.sweep.columns_per_radian / max(distance, 1.0));
    let left = stretch_at(column - aside, distance);
    let in_view = column >= 0.0 && column < f32(params.sweep.size.x);
    let agrees = in_view && is_empty && left.x == stretch_at(column + aside, distance).x;
    let kind = select(0.0, left.x, agrees);

    let height = state[own + HEIGHT * plane];
    let hole = state[own + HOLE * plane];
    let silences = state[own + SILENCES * plane];
    let is_bare = !is_known(state[own + TOP * plane]);
    let is_unproven = !is_known(state[own + GROUND_SCATTER * plane]);
    let is_undercut = height > placement.sensor.z + left.y * distance + UNDER_M;
    if kind == SUNKEN && (is_unproven || is_undercut) {
        let odds = max(select(0.0, hole, is_known(hole)), params.least_odds) * HOLE_GAINS.x;
        state[own + HOLE * plane] = min(odds, HOLE_LIMITS.y);
        state[own + HEIGHT * plane] = UNKNOWN;
        state[own + VARIANCE * plane] = UNKNOWN;
        state[own + SEEN * plane] = params.now;
    } else if kind == SILENT && !is_known(height) && is_bare {
        let before = select(0.0, silences, is_known(silences));
        state[own + SILENCES * plane] = min(before + 1.0, MOST_SILENCES);
        state[own + SEEN * plane] = params.now;
    } else if kind == FLOOR && is_bare {
        state[own + HEIGHT * plane] = placement.sensor.z + left.y;
        state[own + VARIANCE * plane] = FLOOR_VARIANCE;
        state[own + ODDS * plane] = FREE_ODDS;
        state[own + SEEN * plane] = params.now;
    } else if !is_empty {
        let odds = hole * select(1.0, HOLE_GAINS.y, has_ground);
        state[own + HOLE * plane] = select(UNKNOWN, odds, is_known(hole) && odds > HOLE_LIMITS.x);
        state[own + SILENCES * plane] = UNKNOWN;
    }
}
