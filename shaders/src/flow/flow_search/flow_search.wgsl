struct Params {
    image: vec2u,
    words: vec2u,
    seeds: vec2u,
    radius: vec2i,
    level: u32,
    nodes: vec2u,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> words: array<u32>;
@group(0) @binding(2) var<storage, read> warped: array<u32>;
@group(0) @binding(3) var<storage, read> nodes: array<f32>;
@group(0) @binding(4) var<storage, read> seeds: array<f32>;
@group(0) @binding(5) var<storage, read_write> found: array<f32>;

const OUTSIDE_BITS = 180u;
const LONGEST_PENALISED = 12;
const LONGEST_STEP = 500;
const MATCH_BITS = vec2f(77.0, 215.0);
const SHARP_BITS = 40.0;
const WARPED_RADIUS = 2;
const HOPE = 50u;
const JUMPS = vec2i(1, 4);

// The warped words that the workgroup's patches can meet: a step past the search, for the peak's
// sides. The unwarped search goes where each node's own flow leads, so it has no such tile.
const GROUP = 8;
const MARGIN = WARPED_RADIUS + 1;
const SPAN = (GROUP - 1) * NODE_STEP + 2 * MARGIN + 8;
var<workgroup> near: array<u32, SPAN * SPAN>;

var<private> corner: vec2i;
var<private> direction: u32;
var<private> centre: vec2i;
var<private> own_words: array<u32, 16>;

fn word_place(side: u32, at: vec2i, word: u32) -> u32 {
    return (side * params.words.y + u32(at.y) + word / 8 * 4) * params.words.x + u32(at.x)
        + word % 8;
}

// The bits in which the node's patch differs from the one at this offset.
fn cost(in_warped: bool, offset: vec2i) -> u32 {
    let at = centre + offset;
    if any(vec2u(at) > params.image + 1) {
        return OUTSIDE_BITS;
    }
    var bits = 0u;
    for (var word = 0u; word < 16; word++) {
        if in_warped {
            let held = at - corner + vec2i(vec2u(word % 8, word / 8 * 4));
            bits += countOneBits(own_words[word] ^ near[held.y * SPAN + held.x]);
        } else {
            bits += countOneBits(own_words[word] ^ words[word_place(1 - direction, at, word)]);
        }
    }
    return bits;
}

// The cost with its penalty in the high bits, and the step from `start` in the low.
fn key(in_warped: bool, start: vec2i, wanted: vec2i) -> u32 {
    let step = clamp(wanted, vec2i(-LONGEST_STEP), vec2i(LONGEST_STEP));
    let total =
        2 * cost(in_warped, start + step) + u32(min(abs(step.x) + abs(step.y), LONGEST_PENALISED));
    return (total << 20) | (u32(step.y + 512) << 10) | u32(step.x + 512);
}

fn step_of(key: u32) -> vec2i {
    return vec2i(vec2u(key & 1023, (key >> 10) & 1023)) - 512;
}

// The best of the steps from `first` to `last`.
fn best_among(in_warped: bool, start: vec2i, first: vec2i, last: vec2i) -> u32 {
    var best = 0xffffffffu;
    for (var down = first.y; down <= last.y; down++) {
        for (var across = first.x; across <= last.x; across++) {
            best = min(best, key(in_warped, start, vec2i(across, down)));
        }
    }
    return best;
}

fn rounded(flow: vec2f) -> vec2i {
    return vec2i(floor(flow + 0.5));
}

// The warped search has covered the flows near `start`.
fn if_far(start: vec2i, flow: vec2f) -> u32 {
    let step = rounded(flow) - start;
    if max(abs(step.x), abs(step.y)) < WARPED_RADIUS {
        return 0xffffffffu;
    }
    return key(false, start, step);
}

fn best_unwarped(node: vec2i, start: vec2i, bent: u32) -> u32 {
    var best = min(
        key(false, start, vec2i(0)),
        best_among(false, start, -params.radius, params.radius - vec2i(1, 0)),
    );
    var sides = array(vec2i(-1, 0), vec2i(1, 0), vec2i(0, -1), vec2i(0, 1));
    for (var index = 0; index < 8; index++) {
        let other = node + sides[index % 4] * JUMPS[index / 4];
        if all(vec2u(other) < params.nodes) {
            best = min(best, if_far(start, node_at(params.nodes, direction, other).xy));
        }
    }
    let seed = node_place(params.seeds, direction, (centre << vec2u(params.level)) / SEED_STEP);
    best = min(
        best,
        if_far(start, vec2f(seeds[seed], seeds[seed + params.seeds.x]) / f32(1u << params.level)),
    );
    let step = step_of(best);
    if best >> 20 < (bent >> 20) + select(0u, HOPE, any(step != vec2i(0))) {
        best = best_among(false, start, step - 1, step + 1);
    }
    return best;
}

fn load_near(thread: i32) {
    for (var index = thread; index < SPAN * SPAN; index += GROUP * GROUP) {
        let at = inside(corner + vec2i(index % SPAN, index / SPAN), params.words);
        near[index] = warped[word_place(direction, vec2i(at), 0)];
    }
    workgroupBarrier();
}

@compute @workgroup_size(GROUP, GROUP)
fn flow_search(@builtin(global_invocation_id) id: vec3u) {
    let own = direction_and_cell(params.nodes, id);
    let node = vec2i(own.yz);
    let thread = node % GROUP;
    direction = own.x;
    centre = NODE_STEP * node + NODE_STEP / 2;
    corner = centre - NODE_STEP * thread - MARGIN;
    load_near(thread.y * GROUP + thread.x);
    if any(own.yz >= params.nodes) {
        return;
    }
    for (var word = 0u; word < 16; word++) {
        own_words[word] = words[word_place(direction, centre, word)];
    }

    let start = rounded(node_at(params.nodes, direction, node).xy);
    let bent = best_among(true, vec2i(0), vec2i(-WARPED_RADIUS), vec2i(WARPED_RADIUS));
    let plain = best_unwarped(node, start, bent);
    let in_warped = bent >> 20 <= plain >> 20;
    let offset = select(start + step_of(plain), step_of(bent), in_warped);

    let peak = f32(cost(in_warped, offset));
    let before =
        vec2f(vec2u(cost(in_warped, offset - vec2i(1, 0)), cost(in_warped, offset - vec2i(0, 1))));
    let after =
        vec2f(vec2u(cost(in_warped, offset + vec2i(1, 0)), cost(in_warped, offset + vec2i(0, 1))));
    let fraction = (before - after) / (2.0 * max(max(before, after) - peak, vec2f(1.0)));
    let warp =
        between_nodes(params.nodes, direction, vec2f(node) + vec2f(offset) / f32(NODE_STEP)).xy;
    let flow = select(vec2f(0.0), warp, in_warped) + vec2f(offset)
        + clamp(fraction, vec2f(-0.5), vec2f(0.5));

    let lands = vec2f(centre) + flow;
    let sharpness = before + after - 2.0 * peak;
    let weight = saturate((MATCH_BITS.y - peak) / (MATCH_BITS.y - MATCH_BITS.x))
        * saturate(min(sharpness.x, sharpness.y) / SHARP_BITS);
    let at = node_place(params.nodes, direction, node);
    found[at] = flow.x;
    found[at + params.nodes.x] = flow.y;
    found[at + 2 * params.nodes.x] =
        select(0.0, weight, all(lands > vec2f(1.3)) && all(lands < vec2f(params.image) - 1.3));
}
