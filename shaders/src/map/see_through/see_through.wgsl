struct Params {
    placement: Placement,
    sweep: Sweep,
    evidence: Evidence,
    noise: vec2f,
    miss: f32,
    sky_reach: f32,
    now: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> columns: array<f32>;
@group(0) @binding(3) var<storage, read> tally: array<u32>;
@group(0) @binding(4) var<storage, read_write> state: array<f32>;

const GRAZE_M = 0.03;
const BEYOND_M = 0.2;
const SHRUNK_M = 0.2;
const CEILING_DEPTH_M = 0.1;
const NEAREST_M = 0.3;
const LEAST_SPARSE_M = 20.0;
const AS_NEAR = 1.05;
const LASTING_CEILING_ODDS = 25.0;

struct Verdict {
    // Every beam that meets the span passed, and there was one.
    gone: bool,
    // The span's top, less the part that beams passed through from above.
    top: f32,
}

fn look(cell: vec2u, spot: f32, bottom: f32, top: f32, heeds_sky: bool) -> Verdict {
    let sweep = params.sweep;
    let size = sweep.size;
    let within = (vec2f(vec2u(u32(spot) >> 8, u32(spot) & 255)) + 0.5) / 256.0;
    let xy = (vec2f(cell) - params.placement.sensor.xy) * params.placement.cell_size
        + within * params.placement.cell_size;
    let span = vec2f(bottom - GRAZE_M, max(top - GRAZE_M, bottom + GRAZE_M));
    let z = span - params.placement.sensor.z;

    let unmoved = sweep_in_sensor(sweep, vec3f(xy, z.y), 0.0);
    let rough = clamp(sweep_column(sweep, unmoved), 0.0, f32(size.x - 1));
    let delay = columns[COLUMN_DELAY * size.x + u32(rough)];
    let upper = sweep_in_sensor(sweep, vec3f(xy, z.y), delay);
    let lower = sweep_in_sensor(sweep, vec3f(xy, z.x), delay);
    let column = sweep_column(sweep, upper);
    let high = elevation_of(upper);
    let low = elevation_of(lower);
    let distance = max(length(upper), length(lower));
    var verdict = Verdict(false, top);
    if column < 0.0 || column >= f32(size.x) || length(xy) < NEAREST_M || high <= low {
        return verdict;
    }
    let beyond =
        distance + BEYOND_M + 3.0 * (params.noise.x + params.noise.y * distance * distance);
    let is_near = heeds_sky && distance < params.sky_reach;
    let skyline = select(0.0, columns[SKYLINE * size.x + u32(column)], is_near);
    let last_row = sweep_row(sweep, low);

    var lowest_passed = UNKNOWN;
    var stopped = false;
    for (
        var row =
            i32(max(sweep_row(sweep, high), 0.0)); f32(row) <= min(last_row, f32(size.y - 1)); row++
    ) {
        var passed = UNKNOWN;
        var returned = false;
        for (var side = -1; side <= 1; side++) {
            let beside = i32(column) + side;
            let x = select(
                clamp(beside, 0, i32(size.x) - 1),
                (beside + i32(size.x)) % i32(size.x),
                sweep.wraps != 0,
            );
            let at = place(vec2u(u32(x), u32(row)), size.x, IMAGE_PLANES, 0);
            let range = image[at + RANGE * size.x];
            let elevation = image[at + ELEVATION * size.x];
            returned |= range > 0.0;
            if range > 0.0 && elevation >= low && elevation <= high {
                stopped |= range <= beyond;
                passed = min(passed, elevation);
            }
        }
        let nominal = sweep.top_elevation - f32(row) / sweep.rows_per_radian;
        if !returned && f32(row) < skyline && nominal >= low && nominal <= high {
            passed = nominal;
        }
        if stopped {
            break;
        }
        lowest_passed = min(lowest_passed, passed);
    }
    if is_known(lowest_passed) {
        verdict.gone = !stopped && last_row < f32(size.y);
        verdict.top = clamp(mix(span.x, span.y, (lowest_passed - low) / (high - low)), bottom, top);
    }
    return verdict;
}

@compute @workgroup_size(16, 16)
fn see_through(@builtin(global_invocation_id) id: vec3u) {
    let cell = id.xy + params.placement.first_tile * TILE;
    let plane = TILE * TILE;
    let own = in_tiles(params.placement, cell, STATE_PLANES, 0);
    let tallied = in_tiles(params.placement, cell, TALLY_PLANES, 0);

    let top = state[own + TOP * plane];
    let hit = tally[tallied + HITS * plane] > 0;
    let hit_top = height_of_step(params.placement, f32(tally[tallied + HIT_TOP * plane] >> 16));
    if is_known(top) && (!hit || hit_top < top - SHRUNK_M) {
        let evidence = params.evidence;
        let distance =
            length((vec2f(cell) + 0.5 - params.placement.sensor.xy) * params.placement.cell_size);
        let sightings = state[own + SIGHTINGS * plane];
        let width = max(state[own + THING_WIDTH * plane], evidence.thinnest);
        let is_proof = sightings < evidence.real_sightings
            || distance < width * params.sweep.columns_per_radian;
        let is_as_near = distance < state[own + HIT_DISTANCE * plane] * AS_NEAR;
        let heeds_sky = is_as_near && sightings < evidence.lasting_sightings;
        var verdict = Verdict(false, top);
        if is_proof || (is_as_near && !hit) {
            let bottom = state[own + BOTTOM * plane];
            verdict = look(cell, state[own + SPOT * plane], bottom, top, heeds_sky);
        }
        let sparse_from = max(evidence.sparse_rows * params.sweep.rows_per_radian, LEAST_SPARSE_M);
        let has_lapsed = !hit && sightings < evidence.real_sightings
            && state[own + HIT_DISTANCE * plane] > sparse_from
            && params.now - state[own + FIRST_HIT * plane] > evidence.repeat_within;
        if has_lapsed {
            state[own + ODDS * plane] = min(state[own + ODDS * plane], PENDING_ODDS);
        }
        let miss = select(max(evidence.weak_miss, params.miss), params.miss, is_proof);
        let odds = state[own + ODDS * plane] * miss;
        if !verdict.gone {
            state[own + TOP * plane] = select(top, verdict.top, is_proof);
        } else if hit || odds < 1.0 {
            state[own + ODDS * plane] = select(FREE_ODDS, odds, hit);
            state[own + BOTTOM * plane] = UNKNOWN;
            state[own + TOP * plane] = UNKNOWN;
        } else {
            state[own + ODDS * plane] = odds;
        }
    }

    let ceiling = state[own + CEILING * plane];
    let overhead = tally[tallied + HIT_OVERHEAD * plane];
    let hit_ceiling = height_of_step(params.placement, f32(LAST_STEP - (overhead >> 16)));
    if is_known(ceiling) && hit_ceiling > ceiling + SHRUNK_M {
        let spot = state[own + CEILING_SPOT * plane];
        let heeds_sky = state[own + CEILING_ODDS * plane] < LASTING_CEILING_ODDS;
        if look(cell, spot, ceiling, ceiling + CEILING_DEPTH_M, heeds_sky).gone {
            let odds = state[own + CEILING_ODDS * plane] * params.miss;
            state[own + CEILING_ODDS * plane] = select(odds, UNKNOWN, odds < 1.0);
            state[own + CEILING * plane] = select(ceiling, UNKNOWN, odds < 1.0);
        }
    }
}
