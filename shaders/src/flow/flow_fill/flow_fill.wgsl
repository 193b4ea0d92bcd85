@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> nodes: array<f32>;
@group(0) @binding(2) var<storage, read> before: array<f32>;
@group(0) @binding(3) var<storage, read_write> filled: array<f32>;

const HALO = 7;
const RINGS = vec4i(1, 2, 4, 7);
const LEAST_WEIGHT = 0.03;
const ANCHOR = 1e-5;

alias Texel = vec3f;
var<private> direction: u32;

fn fetch(node: vec2i) -> Texel {
    return node_at(size, direction, node) * vec3f(1.0, 1.0, f32(all(vec2u(node) < size)));
}

@compute @workgroup_size(16, 16)
fn flow_fill(@builtin(global_invocation_id) id: vec3u) {
    let cell = direction_and_cell(size, id);
    direction = cell.x;
    load_neighbourhood(cell.yz);
    if any(cell.yz >= size) {
        return;
    }
    let at = node_place(size, direction, vec2i(cell.yz));
    var own = neighbour(cell.yz, 0, 0);
    if own.z <= LEAST_WEIGHT {
        let old = vec2f(before[at], before[at + size.x]);
        var fit = PlaneFit();
        fit.weight = ANCHOR;
        for (var tap = 0; tap < 4 * 9; tap++) {
            let offset = (vec2i(tap % 3, tap / 3 % 3) - 1) * RINGS[tap / 9];
            if any(offset != vec2i(0)) {
                let other = neighbour(cell.yz, offset.x, offset.y);
                add_to_fit(
                    &fit,
                    square(other.z / f32(dot(offset, offset))),
                    vec2f(offset),
                    other.xy - old,
                );
            }
        }
        own = vec3f(old + fitted_flow(fit), 0.0);
    }
    filled[at] = own.x;
    filled[at + size.x] = own.y;
    filled[at + 2 * size.x] = own.z;
}
