struct Params {
    placement: Placement,
    radius: i32,
    max_slope: f32,
    max_gradient: f32,
    max_step: f32,
    push_through: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> state: array<f32>;
@group(0) @binding(2) var<storage, read> relief: array<f32>;
@group(0) @binding(3) var<storage, read> gaps: array<f32>;
@group(0) @binding(4) var<storage, read_write> tiles: array<f32>;
// The bits of floats.
@group(0) @binding(5) var<storage, read_write> changed: array<atomic<u32>>;

const HALO = 2;
const TILE_PLANES = 14u;
const LEAST_SPREAD = 0.05;
const SUNKEN_M = 0.15;
const SHADOW_DEPTH_M = 0.1;
const MOST_SCATTER = 0.25;
const GRASS_SCATTER = 0.05;
const GREEN = 8.0;
const WATER_SILENCES = 3.0;
const EASES = vec3f(0.04, 0.25, 0.9);
const ROAD = 1.0;
const GRASS = 2.0;
const BUSH = 3.0;
const WATER = 4.0;

// The gaps of the workgroup's columns, with all rows that may be nearer than FARTHEST_CELLS.
const GAP_ROWS = 16 + 2 * (FARTHEST_CELLS - 1);
var<workgroup> near_gaps: array<f32, 16 * GAP_ROWS>;
var<workgroup> differs: atomic<u32>;

// The ground's height and its scatter.
alias Texel = vec2f;

fn fetch(from_reach: vec2i) -> Texel {
    let placement = params.placement;
    let cell = from_reach + vec2i(placement.first_tile * TILE);
    let scatter = relief[in_relief(placement, cell, RELIEF_SCATTER)];
    return vec2f(relief[in_relief(placement, cell, RELIEF_GROUND)], scatter);
}

// Slope, roughness and aspect, from the least-squares plane through the known cells round about.
fn plane_fit(at: vec2u, own: f32) -> vec3f {
    var count = 0.0;
    var sums = vec3f(0.0);
    var squares = vec3f(0.0);
    var products = vec3f(0.0);
    for (var up = -params.radius; up <= params.radius; up++) {
        for (var across = -params.radius; across <= params.radius; across++) {
            let height = neighbour(at, across, up).x;
            if is_known(height) {
                let point = vec3f(f32(across), f32(up), height - own);
                count += 1.0;
                sums += point;
                squares += point * point;
                products += point.xxy * point.yzz;
            }
        }
    }
    let mean = sums / count;
    let variance = squares / count - mean * mean;
    let covariance = products / count - mean.xxy * mean.yzz;
    let spread = variance.x * variance.y - covariance.x * covariance.x;
    if count < 4.0 || spread < LEAST_SPREAD {
        return vec3f(UNKNOWN);
    }
    let gradient = (variance.yx * covariance.yz - covariance.x * covariance.zy) / spread;
    let residual = max(variance.z - dot(gradient, covariance.yz), 0.0);
    let slope = angle(length(gradient), params.placement.cell_size);
    return vec3f(slope, sqrt(residual), angle(gradient.y, gradient.x) / 6.2831855 + 0.5);
}

fn step_at(at: vec2u, own: f32) -> f32 {
    var lines = array(vec2i(1, 0), vec2i(0, 1));
    var step = -1.0;
    for (var line = 0; line < 2; line++) {
        let way = lines[line];
        let sides = vec2f(neighbour(at, way.x, way.y).x, neighbour(at, -way.x, -way.y).x) - own;
        let steepest = params.max_gradient * params.placement.cell_size;
        let wide = 2 * way;
        let outer = vec2f(neighbour(at, wide.x, wide.y).x, neighbour(at, -wide.x, -wide.y).x) - own;
        if is_known(max(max(sides.x, sides.y), max(outer.x, outer.y))) {
            let rise = sides.x - sides.y;
            step = max(step, min(abs(rise), abs(2.0 * rise - (outer.x - outer.y))));
        } else if is_known(max(sides.x, sides.y)) {
            step = max(step, min(abs(sides.x + sides.y), max(abs(sides.x), abs(sides.y))));
        } else if is_known(min(sides.x, sides.y)) {
            step = max(step, max(abs(min(sides.x, sides.y)) - steepest, 0.0));
        }
    }
    return select(UNKNOWN, step, step >= 0.0);
}

fn scatter_round(at: vec2u) -> f32 {
    var sum = vec2f(0.0);
    for (var index = 0; index < 9; index++) {
        let share = neighbour(at, index % 3 - 1, index / 3 - 1).y;
        sum += select(vec2f(0.0), vec2f(share, 1.0), is_known(share));
    }
    return select(UNKNOWN, sum.x / max(sum.y, 1.0), sum.y > 0.0);
}

fn load_gaps(cell: vec2u) {
    let side = params.placement.tiles * TILE;
    let own = vec2i(cell % 16);
    for (var row = own.y; row < GAP_ROWS; row += 16) {
        let other = inside(vec2i(cell) + vec2i(0, row - own.y + 1 - FARTHEST_CELLS), vec2u(side));
        near_gaps[row * 16 + own.x] = gaps[other.y * side + other.x];
    }
}

fn distance_from(cell: vec2u) -> f32 {
    let own = vec2i(cell % 16);
    var least = f32(FARTHEST_CELLS * FARTHEST_CELLS);
    for (var up = 1 - FARTHEST_CELLS; up < FARTHEST_CELLS; up++) {
        least = min(least, near_gaps[(own.y + up + FARTHEST_CELLS - 1) * 16 + own.x] + f32(up * up));
    }
    return sqrt(least);
}

// What is left of 1 by a share of a limit; all of it if the share is unknown.
fn ease(amount: f32, limit: f32) -> f32 {
    return 1.0 - square(select(0.0, min(amount / limit, 1.0), is_known(amount)));
}

fn bytes(values: vec3f, scales: vec3f) -> f32 {
    let rounded = floor(min(min(values, vec3f(1e6)) * scales, vec3f(250.0)) + 0.5);
    let each = select(vec3f(255.0), rounded, values < vec3f(0.5 * UNKNOWN));
    return dot(each, vec3f(65536.0, 256.0, 1.0));
}

@compute @workgroup_size(16, 16)
fn layers(@builtin(global_invocation_id) id: vec3u) {
    let at = id.xy + params.placement.first_tile * TILE;
    let is_first = all(id.xy % 16 == vec2u(0));
    if is_first {
        atomicStore(&differs, 0u);
    }
    load_gaps(at);
    load_neighbourhood(id.xy);
    var cell: array<f32, STATE_PLANES>;
    for (var plane = 0u; plane < STATE_PLANES; plane++) {
        cell[plane] = state[in_tiles(params.placement, at, STATE_PLANES, plane)];
    }
    let has_ground = is_known(cell[HEIGHT]);
    var shape = vec3f(UNKNOWN);
    var step = UNKNOWN;
    var scatter = UNKNOWN;
    if has_ground {
        shape = plane_fit(id.xy, cell[HEIGHT]);
        step = step_at(id.xy, cell[HEIGHT]);
        scatter = scatter_round(id.xy);
    }
    let ground = select(cell[BASE], cell[HEIGHT], has_ground);
    let holds = is_known(cell[TOP]) && cell[ODDS] > 1.0;
    let is_shadow = is_known(cell[HOLE]) && cell[HOLE] > 1.0;
    let odds = select(cell[ODDS], cell[HOLE], is_shadow && !holds);
    let sunken = cell[BOTTOM] - cell[BASE];
    let is_wall = holds && sunken < -SUNKEN_M && cell[TOP] - cell[BASE] < SUNKEN_M;
    var height = select(0.0, -SHADOW_DEPTH_M, is_shadow);
    height = select(height, select(max(cell[TOP] - ground, 0.0), sunken, is_wall), holds);
    let lowest =
        min(select(UNKNOWN, cell[BOTTOM] - ground, holds && !is_wall), cell[CEILING] - ground);
    let hole = select(select(cell[HOLE], 0.0, has_ground && !is_known(cell[HOLE])), odds, is_wall);
    let thing = cell[THING_SCATTER];
    let porosity = select(UNKNOWN, thing / MOST_SCATTER, holds && is_known(thing));

    let colour = channels(u32(min(cell[COLOUR], 16777215.0)));
    let is_green = is_known(cell[COLOUR]) && colour.y > max(colour.x, colour.z) + GREEN;
    let is_bush = is_known(porosity) && porosity > 0.5 && !is_wall;
    let is_water = is_known(cell[SILENCES]) && cell[SILENCES] >= WATER_SILENCES;
    var cover = select(UNKNOWN, select(ROAD, GRASS, scatter > GRASS_SCATTER), is_known(scatter));
    cover = select(cover, GRASS, has_ground && is_green);
    cover = select(select(cover, UNKNOWN, holds), BUSH, is_bush);
    cover = select(cover, WATER, is_water);

    let eases = ease(shape.x, params.max_slope) * ease(step, params.max_step);
    let rough = ease(shape.y, params.max_step / 2.0) * select(1.0, EASES.z, cover == GRASS);
    var going = select(UNKNOWN, select(0.0, max(eases * rough, EASES.x), eases > 0.0), has_ground);
    if holds || is_shadow || is_water {
        going = select(0.0, EASES.y, is_bush && !is_shadow && height <= params.push_through);
    }
    let silences = select(0.0, cell[SILENCES], is_known(cell[SILENCES]));
    var planes = array(
        cell[HEIGHT],
        cell[VARIANCE],
        select(UNKNOWN, odds / (1.0 + odds), is_known(odds)),
        select(UNKNOWN, height, is_known(odds)),
        select(UNKNOWN, clamp(lowest, 0.0, OVERHEAD_LIMIT_M), is_known(ground)),
        shape.x,
        shape.y,
        cell[SEEN],
        cell[COLOUR],
        cell[BASE],
        bytes(vec3f(going, cell[CONFIDENCE], distance_from(at)), vec3f(250.0, 250.0, 25.0)),
        bytes(
            vec3f(select(UNKNOWN, hole / (1.0 + hole), is_known(hole)), porosity, cover),
            vec3f(250.0, 250.0, 1.0),
        ),
        bytes(vec3f(step, shape.z, cell[GROUND_SCATTER]), vec3f(100.0, 250.0, 250.0)),
        silences * 65536.0 + select(0.0, cell[SPOT], holds),
    );
    var is_new = false;
    for (var plane = 0u; plane < TILE_PLANES; plane++) {
        let value = select(UNKNOWN, planes[plane], is_known(cell[SEEN]));
        let index = in_tiles(params.placement, at, TILE_PLANES, plane);
        is_new |= tiles[index] != value;
        tiles[index] = value;
    }
    if is_new {
        atomicStore(&differs, 1u);
    }
    workgroupBarrier();
    if is_first && atomicLoad(&differs) != 0 {
        let slot = in_tiles(params.placement, at, 1, 0) / (TILE * TILE);
        atomicStore(&changed[slot], bitcast<u32>(1.0f));
    }
}
