struct Params {
    size: vec2u,
    coarse_noise: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> residuals: array<f32>;
@group(0) @binding(2) var<storage, read_write> disparity: array<f32>;

const HALO = 2;
const LEAST_NOISE = 2.0;
const SHARED_NOISE = 4.0;
const LEAST_VARIANCE = 0.02;

// 1 if the disparity is known, the gradient, and the difference of brightness.
alias Texel = vec3f;

fn fetch(pixel: vec2i) -> Texel {
    let at = place(inside(pixel, params.size), params.size.x, 3, 0);
    return vec3f(
        f32(is_known(residuals[at])),
        residuals[at + params.size.x],
        residuals[at + 2 * params.size.x],
    );
}

@compute @workgroup_size(16, 16)
fn stereo_refine(@builtin(global_invocation_id) id: vec3u) {
    load_neighbourhood(id.xy);
    if any(id.xy >= params.size) {
        return;
    }
    var sums = vec3f(0.0);
    var products = vec3f(0.0);
    for (var down = -HALO; down <= HALO; down++) {
        for (var across = -HALO; across <= HALO; across++) {
            let other = neighbour(id.xy, across, down);
            sums += other;
            products += other.yyz * other.yzz;
        }
    }
    let count = max(sums.x, 1.0);
    let spread = products - sums.yyz * sums.yzz / count;
    let noise = (max(spread.z / count, 0.0) + LEAST_NOISE) * SHARED_NOISE;
    let firmness = max(spread.x, 0.0) + noise / square(params.coarse_noise);
    let step = clamp(spread.y / firmness, -2.0 * params.coarse_noise, 2.0 * params.coarse_noise);
    let own = residuals[place(id.xy, params.size.x, 3, 0)];
    disparity[place(id.xy, params.size.x, 2, 0)] =
        select(UNKNOWN, max(own + step, 0.0), is_known(own) && products.x > 0.0);
    disparity[place(id.xy, params.size.x, 2, 1)] =
        select(UNKNOWN, noise / firmness + LEAST_VARIANCE, is_known(own) && products.x > 0.0);
}
