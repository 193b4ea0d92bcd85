struct Params {
    placement: Placement,
    radius: i32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> state: array<f32>;
@group(0) @binding(2) var<storage, read_write> tiles: array<f32>;

const HALO = 2;
const TILE_PLANES = 9u;
const LEAST_SPREAD = 0.05;
const SUNKEN_M = 0.15;

// The ground's height.
alias Texel = f32;

fn fetch(from_reach: vec2i) -> Texel {
    let cell = vec2u(from_reach + vec2i(params.placement.first_tile * TILE));
    if any(cell >= vec2u(params.placement.tiles * TILE)) {
        return UNKNOWN;
    }
    return state[in_tiles(params.placement, cell, STATE_PLANES, HEIGHT)];
}

// Slope and roughness, from the least-squares plane through the known cells round about.
fn relief(at: vec2u, own: f32) -> vec2f {
    var count = 0.0;
    var sums = vec3f(0.0);
    var squares = vec3f(0.0);
    var products = vec3f(0.0);
    for (var up = -params.radius; up <= params.radius; up++) {
        for (var across = -params.radius; across <= params.radius; across++) {
            let height = neighbour(at, across, up);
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
        return vec2f(UNKNOWN);
    }
    let gradient = (variance.yx * covariance.yz - covariance.x * covariance.zy) / spread;
    let residual = max(variance.z - dot(gradient, covariance.yz), 0.0);
    return vec2f(angle(length(gradient), params.placement.cell_size), sqrt(residual));
}

@compute @workgroup_size(16, 16)
fn layers(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    let at = id.xy + params.placement.first_tile * TILE;
    var cell: array<f32, STATE_PLANES>;
    for (var plane = 0u; plane < STATE_PLANES; plane++) {
        cell[plane] = state[in_tiles(params.placement, at, STATE_PLANES, plane)];
    }
    var shape = vec2f(UNKNOWN);
    if is_known(cell[HEIGHT]) {
        shape = relief(id.xy, cell[HEIGHT]);
    }
    let ground = select(cell[BASE], cell[HEIGHT], is_known(cell[HEIGHT]));
    let judged = is_known(cell[ODDS]);
    let holds = is_known(cell[TOP]) && cell[ODDS] > 1.0;
    let span = vec2f(cell[BOTTOM], cell[TOP]) - ground;
    let sunken = cell[BOTTOM] - cell[BASE];
    let height =
        select(max(span.y, 0.0), sunken, sunken < -SUNKEN_M && cell[TOP] - cell[BASE] < SUNKEN_M);
    let lowest = min(select(UNKNOWN, span.x, holds && height >= 0.0), cell[CEILING] - ground);
    var planes = array(
        cell[HEIGHT],
        cell[VARIANCE],
        select(UNKNOWN, cell[ODDS] / (1.0 + cell[ODDS]), judged),
        select(UNKNOWN, select(0.0, height, holds), judged),
        select(UNKNOWN, clamp(lowest, 0.0, OVERHEAD_LIMIT_M), is_known(ground)),
        shape.x,
        shape.y,
        cell[SEEN],
        cell[COLOUR],
    );
    for (var plane = 0u; plane < TILE_PLANES; plane++) {
        tiles[in_tiles(params.placement, at, TILE_PLANES, plane)] = planes[plane];
    }
}
