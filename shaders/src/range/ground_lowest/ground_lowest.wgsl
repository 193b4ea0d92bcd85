@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read> surface: array<f32>;
@group(0) @binding(3) var<storage, read_write> depths: array<atomic<u32>>;

const DATUM_M = 2000.0;

@compute @workgroup_size(16, 16)
fn ground_lowest(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= size) {
        return;
    }
    let at = place(id.xy, size.x, IMAGE_PLANES, 0);
    let cell = vec2u(ground_cell(vec2f(image[at + X * size.x], image[at + Y * size.x])));
    let level = surface[place(id.xy, size.x, SURFACE_PLANES, UPRIGHT)] == 0.0;
    if level && image[at + RANGE * size.x] > 0.0 && all(cell < vec2u(GROUND_CELLS)) {
        let depth = u32((DATUM_M - image[at + Z * size.x]) * 1000.0);
        atomicMax(&depths[cell.y * GROUND_CELLS + cell.x], depth);
    }
}
