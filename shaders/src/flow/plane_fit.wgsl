// A weighted least-squares fit of flow as an affine function of position; see plane_fit.rs.
struct PlaneFit {
    weight: f32,
    position: vec2f,
    // xx, xy and yy.
    spread: vec3f,
    flow: vec2f,
    flow_by_x: vec2f,
    flow_by_y: vec2f,
}

fn add_to_fit(fit: ptr<function, PlaneFit>, weight: f32, at: vec2f, flow: vec2f) {
    (*fit).weight += weight;
    (*fit).position += weight * at;
    (*fit).spread += weight * at.xxy * at.xyy;
    (*fit).flow += weight * flow;
    (*fit).flow_by_x += weight * flow * at.x;
    (*fit).flow_by_y += weight * flow * at.y;
}

fn fitted_flow(fit: PlaneFit) -> vec2f {
    const RIDGE = 0.05;
    let centre = fit.position / fit.weight;
    let mean = fit.flow / fit.weight;
    let spread = fit.spread / fit.weight - centre.xxy * centre.xyy + vec3f(RIDGE, 0.0, RIDGE);
    let by_x = fit.flow_by_x / fit.weight - mean * centre.x;
    let by_y = fit.flow_by_y / fit.weight - mean * centre.y;
    let determinant = spread.x * spread.z - spread.y * spread.y;
    let lever = (spread.zx * centre - spread.y * centre.yx) / determinant;
    return mean - by_x * lever.x - by_y * lever.y;
}
