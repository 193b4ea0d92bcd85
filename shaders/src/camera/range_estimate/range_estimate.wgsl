struct Params {
    optics: Optics,
    previous_from_current: Rigid,
    rate: f32,
    nearness_per_disparity: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> flow: array<f32>;
@group(0) @binding(2) var<storage, read> disparity: array<f32>;
@group(0) @binding(3) var<storage, read> previous: array<f32>;
@group(0) @binding(4) var<storage, read> returns: array<u32>;
@group(0) @binding(5) var<storage, read_write> depth: array<f32>;
@group(0) @binding(6) var<storage, read_write> approach: array<f32>;
@group(0) @binding(7) var<storage, read_write> residual: array<f32>;

const NEARNESS_STEPS = 65536.0;
const RETURN_NOISE = 0.01;
const FLOW_NOISE = vec2f(0.8, 0.04);
const TRAVEL_NOISE = 0.04;
const LEAST_CONFIDENCE = 0.1;
const DRIFT = 0.015;
const GATE = 9.0;
const LEAST_NEARNESS = 0.002;
const OWN_SPEED = vec2f(0.3, 5.0);
const LEAST_APPROACH = 0.05;

// A nearness and its variance.
alias Belief = vec2f;
const NO_BELIEF = Belief(0.0, UNKNOWN);

fn heard(so_far: Belief, witness: Belief) -> Belief {
    if !is_known(so_far.y) {
        return witness;
    }
    let total = so_far.y + witness.y;
    if !is_known(witness.y) || square(witness.x - so_far.x) >= GATE * total {
        return so_far;
    }
    return Belief(
        so_far.x + (witness.x - so_far.x) * so_far.y / total,
        so_far.y * witness.y / total,
    );
}

fn measured(pixel: vec2u) -> Belief {
    let width = params.optics.size.x;
    let scale = params.nearness_per_disparity;
    var stereo = NO_BELIEF;
    if scale > 0.0 && is_known(disparity[place(pixel, width, 2, 0)]) {
        stereo = Belief(
            disparity[place(pixel, width, 2, 0)] * scale,
            disparity[place(pixel, width, 2, 1)] * scale * scale,
        );
    }
    let nearness = f32(
        returns[place(pixel / RETURN_CELL, (width + RETURN_CELL - 1) / RETURN_CELL, 1, 0)]
    ) / NEARNESS_STEPS;
    return heard(
        stereo,
        select(NO_BELIEF, Belief(nearness, square(RETURN_NOISE * nearness)), nearness > 0.0),
    );
}

fn carried(source: vec2f) -> Belief {
    let at = place(
        inside(vec2i(floor(source + 0.5)), params.optics.size),
        params.optics.size.x,
        DEPTH_PLANES,
        0,
    );
    let before = Belief(previous[at], previous[at + params.optics.size.x]);
    if !is_known(before.y) {
        return NO_BELIEF;
    }
    let motion = params.previous_from_current;
    let ahead = dot(
        motion.rotation[2],
        ray_through(params.optics, source) - motion.translation.xyz * before.x,
    );
    let growth = 1.0 / max(ahead, LEAST_AHEAD);
    return Belief(
        before.x * growth,
        before.y * square(square(growth)) + square(DRIFT * before.x * growth),
    );
}

@compute @workgroup_size(16, 16)
fn range_estimate(@builtin(global_invocation_id) id: vec3u) {
    let optics = params.optics;
    if any(id.xy >= optics.size) {
        return;
    }
    let width = optics.size.x;
    let at = place(id.xy, width, 3, 0);
    let offset = vec2f(flow[at], flow[at + width]);
    let source = vec2f(id.xy) + offset;
    let stepped = params.rate > 0.0;
    let followed = stepped && is_in_view(optics, source);
    let matched = followed && flow[at + 2 * width] > LEAST_CONFIDENCE;
    let ray = ray_through(optics, vec2f(id.xy));

    // The match lies `parallax` from where a point at infinity would, and `lever` further for each
    // unit of nearness.
    let turned = params.previous_from_current.rotation * ray;
    let travel = params.previous_from_current.translation.xyz;
    let seen = ray_through(optics, source).xy;
    let parallax = (turned.xy - seen * turned.z) * optics.focal;
    let lever = (seen * travel.z - travel.xy) * optics.focal;
    let leverage = max(dot(lever, lever), 1e-6);
    let best = dot(parallax, lever) / leverage;
    let sway = TRAVEL_NOISE * length(travel) * optics.focal.x * clamp(best, 0.0, 1.0);
    let noise = square(FLOW_NOISE.x) + square(FLOW_NOISE.y) * dot(offset, offset) + square(sway);
    let triangulated = Belief(best, noise / leverage);
    let astray = parallax - lever * max(triangulated.x, 0.0);
    let telling = triangulated.x > 0.0 && square(triangulated.x) > GATE * triangulated.y;
    let from_flow =
        select(NO_BELIEF, triangulated, matched && telling && dot(astray, astray) < GATE * noise);

    let direct = measured(id.xy);
    var predicted = NO_BELIEF;
    if followed {
        predicted = carried(source);
    }
    let belief = heard(heard(direct, from_flow), predicted);
    let has_range = is_known(belief.y) && belief.x > LEAST_NEARNESS;

    let nearness = select(max(triangulated.x, 0.0), belief.x, is_known(belief.y));
    let before = turned + travel * nearness;
    let left_over = pixel_of(optics, before) - source;
    let allowed = noise + leverage * select(0.0, belief.y, is_known(belief.y));
    let moving = matched && dot(left_over, left_over) > GATE * allowed;

    let stretch = length(ray);
    let z = 1.0 / max(belief.x, LEAST_NEARNESS);
    let range = stretch * z;
    var rate = (stretch - length(before)) * z * params.rate;
    if is_known(direct.y) && is_known(predicted.y) && matched {
        let per_nearness = range * z * params.rate;
        let own = square(select(OWN_SPEED.x, OWN_SPEED.y, moving));
        let change = (predicted.x - direct.x) * per_nearness;
        let total = own + (direct.y + predicted.y) * square(per_nearness);
        rate += select(0.0, change * own / total, square(change) < GATE * total);
    }

    let has_rate = has_range && stepped;
    let kept = select(vec2f(UNKNOWN), belief, is_known(belief.y));
    let ranges =
        select(vec2f(UNKNOWN), vec2f(range, min(belief.y, 1.0) * square(range * z)), has_range);
    let depths = vec4f(kept, ranges);
    let approaches = vec3f(
        select(UNKNOWN, rate, has_rate),
        select(UNKNOWN, range / max(-rate, LEAST_APPROACH), has_rate && rate < -LEAST_APPROACH),
        select(UNKNOWN, stretch / max(from_flow.x, LEAST_NEARNESS), is_known(from_flow.y)),
    );
    let residuals = vec3f(select(vec2f(UNKNOWN), left_over, followed), f32(moving));
    for (var plane = 0u; plane < 3; plane++) {
        approach[at + plane * width] = approaches[plane];
        residual[at + plane * width] = residuals[plane];
    }
    for (var plane = 0u; plane < DEPTH_PLANES; plane++) {
        depth[place(id.xy, width, DEPTH_PLANES, plane)] = depths[plane];
    }
}
