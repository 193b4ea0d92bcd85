struct Params {
    sweeps: array<Sweep, 2>,
    shift: vec3f,
    noise: f32,
    patches: vec2u,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> sums: array<f32>;
@group(0) @binding(2) var<storage, read> then: array<f32>;
@group(0) @binding(3) var<storage, read> now: array<f32>;
@group(0) @binding(4) var<storage, read_write> vacancies: array<f32>;

const MARGIN = vec2f(0.2, 0.005);

struct Beam {
    // From the sensor, as it then was, to the position.
    distance: f32,
    // How much further the nearest return round about is, if by more than the margin.
    beyond: f32,
    own: f32,
}

fn kept(view: u32, pixel: vec2f, plane: u32) -> f32 {
    let size = params.sweeps[view].size;
    let at = place(inside(vec2i(pixel), size), size.x, KEPT_PLANES, plane);
    return select(then[at], now[at], view == 1);
}

fn margin(distance: f32) -> f32 {
    return MARGIN.x + (MARGIN.y + 3.0 * params.noise * distance) * distance;
}

fn look(view: u32, position: vec3f) -> Beam {
    let sweep = params.sweeps[view];
    let delay =
        kept(view, vec2f(sweep_column(sweep, position * sweep.odom_from_sensor), 0.0), WHEN);
    let in_sensor = sweep_in_sensor(sweep, position, delay);
    let pixel = vec2f(sweep_column(sweep, in_sensor), sweep_row(sweep, elevation_of(in_sensor)));
    let distance = length(in_sensor);
    let beyond = kept(view, pixel, LEAST) - distance;
    let in_view = all(pixel >= vec2f(0.0)) && all(pixel < vec2f(sweep.size));
    return Beam(
        distance,
        select(0.0, beyond, in_view && beyond > margin(distance)),
        select(0.0, kept(view, pixel, OWN), in_view),
    );
}

@compute @workgroup_size(16, 16)
fn vacancy(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.patches) {
        return;
    }
    let width = params.patches.x;
    let at = place(id.xy, width, PATCH_PLANES, MIDDLE);
    var found = 0.0;
    if sums[place(id.xy, width, PATCH_PLANES, PIXELS)] > 0.0 {
        let position = vec3f(sums[at], sums[at + width], sums[at + 2 * width]) + params.shift;
        let beam = look(0, position);
        found = beam.beyond;
        if beam.own > 0.0 && beam.distance - beam.own > margin(beam.distance) {
            let before = position * (beam.own / beam.distance) - params.shift;
            found = select(0.0, beam.own - beam.distance, look(1, before).beyond > 0.0);
        }
    }
    vacancies[id.y * width + id.x] = found;
}
