struct Params {
    jump: i32,
    rise: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> before: array<f32>;
@group(0) @binding(2) var<storage, read_write> after: array<f32>;

const TOLERANCE_M = 0.1;

// Envelope and ground. The taps lie a jump apart, so a tile in workgroup memory would not serve.
fn cone_at(cell: vec2i) -> vec2f {
    let at = place(inside(cell, vec2u(GROUND_CELLS)), GROUND_CELLS, 2, 0);
    return vec2f(before[at + ENVELOPE * GROUND_CELLS], before[at + GROUND * GROUND_CELLS]);
}

@compute @workgroup_size(16, 16)
fn ground_spread(@builtin(global_invocation_id) id: vec3u) {
    let own = cone_at(vec2i(id.xy));
    var lowest = vec2f(UNKNOWN);
    for (var down = -1; down <= 1; down++) {
        for (var across = -1; across <= 1; across++) {
            var other = cone_at(vec2i(id.xy) + vec2i(across, down) * params.jump);
            other.x += params.rise * select(1.0, 1.4142135, across != 0 && down != 0);
            lowest = select(lowest, other, other.x < lowest.x);
        }
    }
    let kept = select(own, lowest, lowest.x < own.x - TOLERANCE_M);
    after[place(id.xy, GROUND_CELLS, 2, ENVELOPE)] = kept.x;
    after[place(id.xy, GROUND_CELLS, 2, GROUND)] = kept.y;
}
