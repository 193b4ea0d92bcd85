// A 16 x 16 workgroup's pixels and a border of HALO more, held in workgroup memory.
// The kernel defines HALO, the type Texel, and `fetch(pixel: vec2i) -> Texel`.

const SPAN = 16 + 2 * HALO;
var<workgroup> neighbourhood: array<Texel, SPAN * SPAN>;

// Every thread of the workgroup must call this, before any returns.
fn load_neighbourhood(pixel: vec2u) {
    let own = vec2i(pixel % 16);
    let corner = vec2i(pixel) - own - HALO;
    for (var index = own.y * 16 + own.x; index < SPAN * SPAN; index += 256) {
        neighbourhood[index] = fetch(corner + vec2i(index % SPAN, index / SPAN));
    }
    workgroupBarrier();
}

fn neighbour(pixel: vec2u, across: i32, down: i32) -> Texel {
    let at = vec2i(pixel % 16) + vec2i(across, down) + HALO;
    return neighbourhood[at.y * SPAN + at.x];
}
