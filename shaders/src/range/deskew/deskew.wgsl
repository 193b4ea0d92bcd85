struct Params {
    sweep: Sweep,
    body_from_sensor: mat3x3f,
    carrier_min: vec4f,
    carrier_max: vec4f,
    points: u32,
    has_delays: u32,
    least_range: f32,
    rows: u32,
    own_corner: vec4f,
    own_size: vec3u,
    delay_per_radian: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
// Raw bits: a NaN must be recognised before it is used as a number.
@group(0) @binding(1) var<storage, read> points: array<vec4u>;
@group(0) @binding(2) var<storage, read> delays: array<u32>;
@group(0) @binding(3) var<storage, read> own_parts: array<u32>;
@group(0) @binding(4) var<storage, read_write> cloud: array<f32>;
@group(0) @binding(5) var<storage, read_write> dropped: array<atomic<u32>>;

const FARTHEST_M = 1e6;
const LONGEST_DELAY_S = 1.0;
const CAUSES = 3u;

var<workgroup> dropped_here: array<atomic<u32>, CAUSES>;

fn is_finite(bits: u32) -> bool {
    return (bits & 0x7f800000u) != 0x7f800000u;
}

fn or_zero(bits: u32) -> f32 {
    return bitcast<f32>(select(0u, bits, is_finite(bits)));
}

fn is_own_part(in_body: vec3f) -> bool {
    let voxel = (in_body - params.own_corner.xyz) * params.own_corner.w;
    if any(voxel < vec3f(0.0)) || any(voxel >= vec3f(params.own_size)) {
        return false;
    }
    let index = (u32(voxel.z) * params.own_size.y + u32(voxel.y)) * params.own_size.x + u32(voxel.x);
    return ((own_parts[index / 32] >> (index % 32)) & 1) != 0;
}

// The index in `dropped` of the reason to drop a point, or -1.
fn fault(bits: vec4u, measured: vec3f) -> i32 {
    let range = length(measured);
    let in_body = params.body_from_sensor * measured;
    if !(is_finite(bits.x) && is_finite(bits.y) && is_finite(bits.z)) {
        return 0;
    }
    if range <= params.least_range || range > params.sweep.reach {
        return 1;
    }
    let is_in_box = all(in_body > params.carrier_min.xyz) && all(in_body < params.carrier_max.xyz);
    return select(-1, 2, is_in_box || is_own_part(in_body));
}

@compute @workgroup_size(256)
fn deskew(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) thread: u32) {
    if thread < CAUSES {
        atomicStore(&dropped_here[thread], 0u);
    }
    workgroupBarrier();
    let point = id.y * CLOUD_WIDTH + id.x;
    let sweep = params.sweep;
    var planes = array<f32, CLOUD_PLANES>();
    if point < params.points {
        let bits = points[point];
        let raw = vec3f(or_zero(bits.x), or_zero(bits.y), or_zero(bits.z));
        let measured = clamp(raw, vec3f(-FARTHEST_M), vec3f(FARTHEST_M));
        let cause = fault(bits, measured);
        if cause >= 0 {
            atomicAdd(&dropped_here[cause], 1u);
        } else {
            var delay = angle(measured.y, measured.x) * params.delay_per_radian;
            if params.has_delays != 0 {
                delay = or_zero(delays[point]);
            }
            delay = select(0.0, delay, abs(delay) <= LONGEST_DELAY_S);
            // The rotation over the delay, to second order.
            let turned = sweep.odom_from_sensor * measured;
            let swing = cross(sweep.spin.xyz, turned) * delay;
            let position = turned + swing + cross(sweep.spin.xyz, swing) * (0.5 * delay)
                + sweep.velocity.xyz * delay;
            let elevation = elevation_of(measured);
            let pixel = inside(
                vec2i(vec2f(sweep_column(sweep, measured), sweep_row(sweep, elevation))),
                sweep.size,
            );
            planes = array(
                position.x, position.y, position.z, length(measured), elevation, delay,
                or_zero(bits.w), f32(pixel.y * sweep.size.x + pixel.x),
            );
        }
    }
    for (var plane = 0u; plane < CLOUD_PLANES; plane++) {
        cloud[in_cloud(point, plane)] = planes[plane];
    }
    workgroupBarrier();
    if thread < CAUSES {
        atomicAdd(&dropped[thread], atomicLoad(&dropped_here[thread]));
    }
}
