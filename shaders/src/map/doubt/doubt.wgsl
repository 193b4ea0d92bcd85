struct Params {
    placement: Placement,
    size: vec2u,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> beams: array<f32>;
@group(0) @binding(2) var<storage, read_write> tally: array<atomic<u32>>;

@compute @workgroup_size(16, 16)
fn doubt(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let verdict = u32(beams[place(id.xy, params.size.x, BEAM_PLANES, VERDICT)]);
    let index = u32(beams[place(id.xy, params.size.x, BEAM_PLANES, BEAM_CELL)]);
    let side = params.placement.tiles * TILE;
    if (verdict & (FURTHER | NEARER)) != 0 {
        let cell = vec2u(index % side, index / side);
        let at = in_tiles(params.placement, cell, TALLY_PLANES, DOUBTS);
        atomicAdd(&tally[at], select(1u, 0x10001u, (verdict & (FURTHER | THING)) == FURTHER));
    }
}
