@group(0) @binding(0) var<uniform> size: vec2u;
@group(0) @binding(1) var<storage, read> found: array<f32>;
// The reverse matches.
@group(0) @binding(2) var<storage, read> nodes: array<f32>;
@group(0) @binding(3) var<storage, read_write> checked: array<f32>;

const HALO = 2;
const ROUND_TRIP = 1.5;
const AGREEMENT = 5.0;
const FULL_SUPPORT = 3.0;

alias Texel = vec3f;
var<private> direction: u32;

fn fetch(node: vec2i) -> Texel {
    let at = node_place(size, direction, node);
    return vec3f(
        found[at],
        found[at + size.x],
        select(0.0, found[at + 2 * size.x], all(vec2u(node) < size)),
    );
}

@compute @workgroup_size(16, 16)
fn flow_check(@builtin(global_invocation_id) id: vec3u) {
    let cell = direction_and_cell(size, id);
    direction = cell.x;
    load_neighbourhood(cell.yz);
    if any(cell.yz >= size) {
        return;
    }
    let own = neighbour(cell.yz, 0, 0);
    let lands = vec2f(cell.yz) + own.xy / f32(NODE_STEP);
    let blended = own.xy + between_nodes(size, 1 - direction, lands).xy;
    let nearest = own.xy + node_at(size, 1 - direction, vec2i(floor(lands + 0.5))).xy;
    let returns =
        max(1.0 - min(dot(blended, blended), dot(nearest, nearest)) / square(ROUND_TRIP), 0.0);

    var support = -own.z;
    for (var down = -HALO; down <= HALO; down += HALO) {
        for (var across = -HALO; across <= HALO; across += HALO) {
            let other = neighbour(cell.yz, across, down);
            let apart = abs(other.xy - own.xy);
            support += other.z * max(1.0 - (apart.x + apart.y) / AGREEMENT, 0.0);
        }
    }
    let at = node_place(size, direction, vec2i(cell.yz));
    checked[at] = own.x;
    checked[at + size.x] = own.y;
    checked[at + 2 * size.x] = own.z * returns * saturate(support / FULL_SUPPORT);
}
