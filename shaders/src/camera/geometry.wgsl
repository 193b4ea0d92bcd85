// A rectified camera, and a rigid motion; see geometry.rs.
struct Optics {
    size: vec2u,
    focal: vec2f,
    centre: vec2f,
    unused: vec2f,
}

struct Rigid {
    rotation: mat3x3f,
    translation: vec4f,
}

const LEAST_AHEAD = 0.05;

fn ray_through(optics: Optics, pixel: vec2f) -> vec3f {
    return vec3f((pixel - optics.centre) / optics.focal, 1.0);
}

fn pixel_of(optics: Optics, ray: vec3f) -> vec2f {
    return ray.xy / max(ray.z, LEAST_AHEAD) * optics.focal + optics.centre;
}

// The point `ray / nearness`, moved, and scaled by `nearness` again; so it may be at infinity.
fn moved(motion: Rigid, ray: vec3f, nearness: f32) -> vec3f {
    return motion.rotation * ray + motion.translation.xyz * nearness;
}

fn is_in_view(optics: Optics, pixel: vec2f) -> bool {
    return all(pixel >= vec2f(-0.5)) && all(pixel < vec2f(optics.size) - 0.5);
}
