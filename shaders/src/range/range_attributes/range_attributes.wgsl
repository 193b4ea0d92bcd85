struct Params {
    size: vec2u,
    scatter: vec2f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> image: array<f32>;
@group(0) @binding(2) var<storage, read_write> surface: array<f32>;

const HALO = 7;
const ACROSS = 2;
const EDGE_RATIO_SQUARED = 9.0;
const SAME_SURFACE = vec2f(0.2, 0.05);
const UPRIGHT_RISE_M = vec2f(0.2, 0.9);
const UPRIGHT_LEAN = 0.4;
const TOPPED_BY = vec3f(0.4, 0.07, 0.2);
const RAISED_BY = vec3f(0.18, 1.0, 2.7);
const NEAR_RISE_M = 1.5;
const PASSES_M = 0.3;
const BREADTH_SLANT = 0.01;

// Position and range.
alias Texel = vec4f;

fn fetch(pixel: vec2i) -> Texel {
    let size = params.size;
    let at = place(inside(pixel, size), size.x, IMAGE_PLANES, 0);
    return vec4f(image[at], image[at + size.x], image[at + 2 * size.x], image[at + 3 * size.x]);
}

struct Tangent {
    // Of position and range, a step.
    change: vec4f,
    found: bool,
}

// Central where both sides lie on the pixel's surface; else towards the nearer side.
fn tangent(before: Texel, own: Texel, after: Texel) -> Tangent {
    let back = own - before;
    let ahead = after - own;
    let lengths = vec2f(dot(back.xyz, back.xyz), dot(ahead.xyz, ahead.xyz));
    let has = (vec2f(before.w, after.w) > vec2f(0.0)) & (lengths > vec2f(0.0));
    let used = has & (!has.yx | (lengths <= EDGE_RATIO_SQUARED * lengths.yx));
    let weights = select(vec2f(0.0), vec2f(1.0), used);
    return Tangent(
        (back * weights.x + ahead * weights.y) / max(weights.x + weights.y, 1.0),
        any(used),
    );
}

fn roughness(pixel: vec2u, own: Texel, normal: vec3f) -> f32 {
    var sum = 0.0;
    var count = -1.0;
    for (var down = -1; down <= 1; down++) {
        for (var across = -1; across <= 1; across++) {
            let other = neighbour(pixel, across, down);
            if other.w > 0.0 && abs(other.w - own.w) < SAME_SURFACE.x + SAME_SURFACE.y * own.w {
                sum += square(dot(other.xyz - own.xyz, normal));
                count += 1.0;
            }
        }
    }
    return select(UNKNOWN, sqrt(sum / max(count, 1.0)), count > 0.0);
}

fn is_within(cone: vec3f, rise: f32, aside_squared: f32) -> bool {
    return rise > cone.x && rise < NEAR_RISE_M && aside_squared < square(cone.y + cone.z * rise);
}

fn stance(pixel: vec2u, own: Texel) -> u32 {
    var rows = array(-7, -4, -2, -1, 1, 2, 4, 7);
    var flags = 0u;
    for (var index = 0; index < 8; index++) {
        let other = neighbour(pixel, 0, rows[index]);
        let apart = other.xyz - own.xyz;
        let rise = abs(apart.z);
        let aside = dot(apart.xy, apart.xy);
        let upright = rise > UPRIGHT_RISE_M.x && rise < UPRIGHT_RISE_M.y
            && aside < square(UPRIGHT_LEAN * rise);
        let found = select(0u, UPRIGHT, upright)
            | select(0u, TOPPED, is_within(TOPPED_BY, apart.z, aside))
            | select(0u, RAISED, is_within(RAISED_BY, -apart.z, aside));
        flags |= select(0u, found, other.w > 0.0);
    }
    return flags;
}

fn props(other: Texel, own: Texel) -> bool {
    return other.w > 0.0 && other.z * own.w < own.z * other.w - 1e-3 && other.w < own.w + PASSES_M;
}

fn is_scattered(pixel: vec2u, own: f32) -> bool {
    let sides = vec2f(neighbour(pixel, -1, 0).w, neighbour(pixel, 1, 0).w);
    let nearer = min(sides.x, sides.y);
    let further = max(sides.x, sides.y);
    return nearer > 0.0 && max(nearer - own, own - further) > params.scatter.x
        && max(further - own, own - nearer) < params.scatter.y;
}

// The columns that the surface goes on for, to both sides together.
fn breadth(pixel: vec2u, own: f32) -> u32 {
    var steps = array(1, 2, 4, 7);
    var total = 0;
    for (var side = -1; side <= 1; side += 2) {
        var reached = 0;
        for (var index = 0; index < 4; index++) {
            let gap = abs(neighbour(pixel, side * steps[index], 0).w - own);
            if gap >= SAME_SURFACE.x + BREADTH_SLANT * f32(steps[index]) * own {
                break;
            }
            reached = steps[index];
        }
        total += reached;
    }
    return u32(total);
}

@compute @workgroup_size(16, 16)
fn range_attributes(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    let size = params.size;
    if any(id.xy >= size) {
        return;
    }
    let own = neighbour(id.xy, 0, 0);
    let seen = own.w > 0.0;
    let across = tangent(neighbour(id.xy, -ACROSS, 0), own, neighbour(id.xy, ACROSS, 0));
    let down = tangent(neighbour(id.xy, 0, -1), own, neighbour(id.xy, 0, 1));
    let perpendicular = cross(across.change.xyz, down.change.xyz);
    let area = length(perpendicular);
    let has_normal = seen && area > 1e-7;
    let normal =
        perpendicular * (select(1.0, -1.0, dot(perpendicular, own.xyz) > 0.0) / max(area, 1e-7));
    let shown = select(vec4f(UNKNOWN), vec4f(normal, roughness(id.xy, own, normal)), has_normal);
    let propped = props(neighbour(id.xy, 0, -1), own) || props(neighbour(id.xy, 0, 1), own);
    var planes = array(
        select(UNKNOWN, across.change.w / f32(ACROSS), seen && across.found),
        select(UNKNOWN, down.change.w, seen && down.found),
        shown.x, shown.y, shown.z, shown.w,
        f32(
            select(0u, stance(id.xy, own), seen)
                | select(0u, PROPPED, seen && propped)
                | select(0u, SCATTERED, seen && is_scattered(id.xy, own.w))
                | select(0u, breadth(id.xy, own.w) << BREADTH_BIT, seen)
        ),
    );
    for (var plane = 0u; plane < SURFACE_PLANES; plane++) {
        surface[place(id.xy, size.x, SURFACE_PLANES, plane)] = planes[plane];
    }
}
