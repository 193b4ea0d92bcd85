@group(0) @binding(0) var<uniform> placement: Placement;
@group(0) @binding(1) var<storage, read> relief: array<f32>;
@group(0) @binding(2) var<storage, read_write> squares: array<f32>;

@compute @workgroup_size(16, 16)
fn gaps(@builtin(global_invocation_id) id: vec3u) {
    let cell = id.xy + placement.first_tile * TILE;
    var least = f32(FARTHEST_CELLS * FARTHEST_CELLS);
    for (var across = 1 - FARTHEST_CELLS; across < FARTHEST_CELLS; across++) {
        if relief[in_relief(placement, vec2i(cell) + vec2i(across, 0), RELIEF_BLOCKED)] > 0.0 {
            least = min(least, f32(across * across));
        }
    }
    squares[cell.y * placement.tiles * TILE + cell.x] = least;
}
