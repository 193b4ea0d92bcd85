@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read_write> columns: array<f32>;

const LEAST_RETURNS = 3.0;

@compute @workgroup_size(64)
fn skyline(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= size.x {
        return;
    }
    var highest = 0.0;
    var delay = 0.0;
    var returns = 0.0;
    for (var row = size.y; row > 0; row--) {
        let pixel = vec2u(id.x, row - 1);
        if image[place(pixel, size.x, IMAGE_PLANES, RANGE)] > 0.0 {
            highest = f32(pixel.y);
            delay = image[place(pixel, size.x, IMAGE_PLANES, DELAY)];
            returns += 1.0;
        }
    }
    columns[SKYLINE * size.x + id.x] = select(0.0, highest, returns >= LEAST_RETURNS);
    columns[COLUMN_DELAY * size.x + id.x] = delay;
}
