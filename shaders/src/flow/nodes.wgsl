// A buffer of nodes; see nodes.rs. The kernel defines `nodes`, the buffer that it reads.

const NODE_STEP = 4;
const SEED_STEP = 8;

// Where a node's first plane is. The second direction's rows follow the first's.
fn node_place(size: vec2u, direction: u32, node: vec2i) -> u32 {
    return place(inside(node, size) + vec2u(0, direction * size.y), size.x, 3, 0);
}

// Flow across and down, and weight.
fn node_at(size: vec2u, direction: u32, node: vec2i) -> vec3f {
    let at = node_place(size, direction, node);
    return vec3f(nodes[at], nodes[at + size.x], nodes[at + 2 * size.x]);
}

fn between_nodes(size: vec2u, direction: u32, at: vec2f) -> vec3f {
    let corner = vec2i(floor(at));
    let share = at - floor(at);
    let upper = mix(
        node_at(size, direction, corner),
        node_at(size, direction, corner + vec2i(1, 0)),
        share.x,
    );
    let lower = mix(
        node_at(size, direction, corner + vec2i(0, 1)),
        node_at(size, direction, corner + 1),
        share.x,
    );
    return mix(upper, lower, share.y);
}

fn enlarged(size: vec2u, direction: u32, pixel: vec2u, factor: f32) -> vec3f {
    return between_nodes(size, direction, (vec2f(pixel) + 0.5) / factor - 0.5);
}

// The direction and the cell of a thread, in workgroups that cover one direction and then the
// other.
fn direction_and_cell(size: vec2u, id: vec3u) -> vec3u {
    let rows = (size.y + 15) / 16 * 16;
    return vec3u(id.y / rows, id.x, id.y % rows);
}
