@group(0) @binding(0) var<uniform> placement: Placement;
@group(0) @binding(1) var<storage, read> relief: array<f32>;
@group(0) @binding(2) var<storage, read_write> squares: array<f32>;

// The workgroup's rows, with all columns that may be nearer than FARTHEST_CELLS.
const BESIDE = FARTHEST_CELLS - 1;
const SPAN = 16 + 2 * BESIDE;
var<workgroup> blocked: array<f32, 16 * SPAN>;

@compute @workgroup_size(16, 16)
fn gaps(@builtin(global_invocation_id) id: vec3u) {
    let cell = id.xy + placement.first_tile * TILE;
    let own = vec2i(id.xy % 16);
    for (var column = own.x; column < SPAN; column += 16) {
        let other = vec2i(cell) + vec2i(column - own.x - BESIDE, 0);
        blocked[own.y * SPAN + column] = relief[in_relief(placement, other, RELIEF_BLOCKED)];
    }
    workgroupBarrier();
    var least = f32(FARTHEST_CELLS * FARTHEST_CELLS);
    for (var across = -BESIDE; across <= BESIDE; across++) {
        if blocked[own.y * SPAN + own.x + BESIDE + across] > 0.0 {
            least = min(least, f32(across * across));
        }
    }
    squares[cell.y * placement.tiles * TILE + cell.x] = least;
}
