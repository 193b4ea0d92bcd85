struct Params {
    size: vec2u,
    rows: u32,
    gradient: f32,
    row_step: f32,
    column_step: f32,
    wheel_plane: vec4f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> cloud: array<f32>;
@group(0) @binding(2) var<storage, read> surface: array<f32>;
@group(0) @binding(3) var<storage, read> ground: array<f32>;
@group(0) @binding(4) var<storage, read_write> heights: array<f32>;

const GROUND_BAND_M = 0.18;
const FOOT_BAND_M = 0.06;
const TERRAIN_BANDS_M = vec3f(0.36, 0.18, 0.13);
const SLOPE_CELLS = 1.5;
const SUNKEN_M = 0.2;
const DEEPEST_M = 2.0;
const HIDDEN_SLOPE_SHARE = 0.4;

fn ground_at(cell: vec2i) -> f32 {
    return ground[place(inside(cell, vec2u(GROUND_CELLS)), GROUND_CELLS, 2, GROUND)];
}

// What the ground rises across the cell along one axis. The gentler side counts, so that a step
// beside the cell is not taken for a slope within it.
fn rise(cell: vec2i, axis: vec2i, own: f32) -> f32 {
    let sides = vec2f(own - ground_at(cell - axis), ground_at(cell + axis) - own);
    let gentler = max(min(sides.x, sides.y), -max(sides.x, sides.y));
    return clamp(gentler, 0.0, params.gradient * GROUND_CELL_M);
}

fn height_of(point: u32, upright: bool) -> f32 {
    let position =
        vec3f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)], cloud[in_cloud(point, Z)]);
    let cell = ground_cell(position.xy);
    let seen = ground_at(cell);
    if !is_known(seen) {
        let over_wheels = position.z - dot(params.wheel_plane.xyz, vec3f(position.xy, 1.0));
        if params.wheel_plane.w > 0.0 {
            return max(over_wheels, params.wheel_plane.w);
        }
        return select(UNKNOWN, over_wheels, over_wheels > GROUND_BAND_M && upright);
    }
    let off_grid =
        max(max(abs(position.x), abs(position.y)) - f32(GROUND_CELLS / 2) * GROUND_CELL_M, 0.0);
    let leeway = select(off_grid * params.gradient * 0.25, 0.0, upright);
    let above = position.z - seen;
    let height = above - rise(cell, vec2i(1, 0), seen) - rise(cell, vec2i(0, 1), seen) - leeway;
    if above < -SUNKEN_M - leeway {
        return select(UNKNOWN, above, upright && above > -DEEPEST_M);
    }
    if height < select(GROUND_BAND_M, FOOT_BAND_M, upright) {
        return 0.0;
    }
    let cone = ground[place(inside(cell, vec2u(GROUND_CELLS)), GROUND_CELLS, 2, ENVELOPE)] - seen;
    return select(height, UNKNOWN, !upright && height < GROUND_BAND_M + HIDDEN_SLOPE_SHARE * cone);
}

fn is_terrain(point: u32, stance: u32, height: f32) -> bool {
    let position =
        vec3f(cloud[in_cloud(point, X)], cloud[in_cloud(point, Y)], cloud[in_cloud(point, Z)]);
    let cell = ground_cell(position.xy);
    let seen = ground_at(cell);
    let is_free = (stance & (TOPPED | RAISED)) == 0;
    if !is_known(seen) {
        return is_free && !is_known(height);
    }
    let sides = min(ground_at(cell - vec2i(1, 0)), ground_at(cell + vec2i(1, 0)));
    let ends = min(ground_at(cell - vec2i(0, 1)), ground_at(cell + vec2i(0, 1)));
    let off_grid =
        max(max(abs(position.x), abs(position.y)) - f32(GROUND_CELLS / 2) * GROUND_CELL_M, 0.0);
    let slope = (rise(cell, vec2i(1, 0), seen) + rise(cell, vec2i(0, 1), seen)) * SLOPE_CELLS;
    let open = TERRAIN_BANDS_M.x + off_grid * params.gradient * 0.25;
    let band = select(TERRAIN_BANDS_M.y, open, is_free) + slope;
    let over_lowest = position.z - min(seen, min(sides, ends));
    return over_lowest < select(band, TERRAIN_BANDS_M.z, (stance & (TOPPED | UPRIGHT)) != 0);
}

@compute @workgroup_size(256)
fn point_height(@builtin(global_invocation_id) id: vec3u) {
    let point = id.y * CLOUD_WIDTH + id.x;
    let pixel = u32(cloud[in_cloud(point, PIXEL)]);
    let width = params.size.x;
    let stance =
        u32(surface[place(vec2u(pixel % width, pixel / width), width, SURFACE_PLANES, STANCE)]);
    let range = cloud[in_cloud(point, RANGE)];
    let height = select(UNKNOWN, height_of(point, (stance & UPRIGHT) != 0), range > 0.0);
    let solid = max(min(range * params.row_step, height - GROUND_BAND_M), 0.0);
    heights[in_heights(point, OVER_GROUND)] = height;
    heights[in_heights(point, SOLID_BELOW)] = select(0.0, solid, (stance & PROPPED) != 0);
    heights[in_heights(point, SCATTER)] = f32((stance & SCATTERED) != 0);
    let is_solid = (stance & PROPPED) != 0 || params.size.y == 1;
    let across = f32(stance >> BREADTH_BIT) * (range * params.column_step);
    heights[in_heights(point, WIDTH)] = select(0.0, across, is_solid);
    let label = select(STANDING, TERRAIN, is_terrain(point, stance, height));
    heights[in_heights(point, LABEL)] = select(0.0, label, range > 0.0);
}
