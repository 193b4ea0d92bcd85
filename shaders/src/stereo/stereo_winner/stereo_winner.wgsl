@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> sums: array<u32>;
@group(0) @binding(2) var<storage, read_write> coarse: array<f32>;
@group(0) @binding(3) var<storage, read_write> firm: atomic<u32>;

const RIVAL = 4u;
const FIRM_SUM = 32u;

// The sums of the workgroup's 64 pixels and of 64 to either side. A pixel's words are padded by
// one, so that neighbouring threads read different banks.
const PIXELS = 3 * DISPARITIES;
var<workgroup> tile: array<u32, PIXELS * (WORDS + 1)>;
var<workgroup> firm_here: atomic<u32>;

fn sum_at(pixel: u32, disparity: u32) -> u32 {
    return (tile[pixel * (WORDS + 1) + disparity / 4] >> (8 * (disparity % 4))) & 255;
}

// Writes the pixel's disparity, and says whether it is firm.
fn choose(id: vec2u, thread: u32) -> bool {
    let own = thread + DISPARITIES;
    var best = 0xffffffffu;
    for (var disparity = 0u; disparity < DISPARITIES; disparity++) {
        best = min(best, (sum_at(own, disparity) << 8) | disparity);
    }
    let winner = best & 255;
    var from_right = vec2u(255);
    var rivalled = false;
    for (var disparity = 0u; disparity < DISPARITIES; disparity++) {
        let apart = u32(abs(i32(disparity) - i32(winner)));
        let sum = sum_at(own - winner + disparity, disparity);
        from_right = min(from_right, vec2u(sum, select(255u, sum, apart <= 1)));
        rivalled |= apart >= RIVAL && sum_at(own, disparity) == best >> 8;
    }
    let sides = vec2f(
        vec2u(sum_at(own, max(winner, 1) - 1), sum_at(own, min(winner + 1, DISPARITIES - 1)))
    );
    let fraction = (sides.x - sides.y) / (2.0 * max(max(sides.x, sides.y) - f32(best >> 8), 1.0));
    let found = f32(winner) + select(0.0, fraction, winner > 0 && winner < DISPARITIES - 1);
    let confirmed = winner <= id.x && from_right.x == from_right.y && !rivalled;
    coarse[id.y * size.x + id.x] = select(UNKNOWN, found, confirmed);
    return confirmed && best >> 8 <= FIRM_SUM;
}

@compute @workgroup_size(DISPARITIES)
fn stereo_winner(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(local_invocation_index) thread: u32,
) {
    if thread == 0 {
        atomicStore(&firm_here, 0u);
    }
    for (var index = thread; index < PIXELS * WORDS; index += DISPARITIES) {
        // Left of the image the column wraps round to a large number.
        let column = id.x - thread + index / WORDS - DISPARITIES;
        let word = sums[(id.y * size.x + min(column, size.x - 1)) * WORDS + index % WORDS];
        tile[index + index / WORDS] = select(0xffffffffu, word, column < size.x);
    }
    workgroupBarrier();
    if id.x < size.x && choose(id.xy, thread) {
        atomicAdd(&firm_here, 1u);
    }
    workgroupBarrier();
    if thread == 0 {
        atomicAdd(&firm, atomicLoad(&firm_here));
    }
}
