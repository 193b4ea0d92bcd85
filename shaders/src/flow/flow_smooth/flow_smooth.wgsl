@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> nodes: array<f32>;
@group(0) @binding(2) var<storage, read_write> smoothed: array<f32>;

const HALO = 2;
const ALIKE = 1.3;
const FILLED_WEIGHT = 0.01;

alias Texel = vec3f;
var<private> direction: u32;

fn fetch(node: vec2i) -> Texel {
    return node_at(size, direction, node);
}

@compute @workgroup_size(16, 16)
fn flow_smooth(@builtin(global_invocation_id) id: vec3u) {
    let cell = direction_and_cell(size, id);
    direction = cell.x;
    load_neighbourhood(cell.yz);
    if any(cell.yz >= size) {
        return;
    }
    let own = neighbour(cell.yz, 0, 0);
    var fit = PlaneFit();
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            let other = neighbour(cell.yz, across, down);
            let apart = other.xy - own.xy;
            let weight =
                (other.z + FILLED_WEIGHT) / square(1.0 + dot(apart, apart) / square(ALIKE));
            let on_grid = all(vec2u(vec2i(cell.yz) + vec2i(across, down)) < size);
            add_to_fit(&fit, select(0.0, weight, on_grid), vec2f(vec2i(across, down)), apart);
        }
    }
    let flow = own.xy + fitted_flow(fit);
    let at = node_place(size, direction, vec2i(cell.yz));
    smoothed[at] = flow.x;
    smoothed[at + size.x] = flow.y;
    smoothed[at + 2 * size.x] = own.z;
}
