// The geometry and motion of one sweep; see sweep.rs.
struct Sweep {
    odom_from_sensor: mat3x3f,
    velocity: vec4f,
    spin: vec4f,
    size: vec2u,
    left_azimuth: f32,
    columns_per_radian: f32,
    top_elevation: f32,
    rows_per_radian: f32,
    wraps: u32,
    reach: f32,
}

fn sweep_column(sweep: Sweep, in_sensor: vec3f) -> f32 {
    return floor((sweep.left_azimuth - angle(in_sensor.y, in_sensor.x)) * sweep.columns_per_radian);
}

fn sweep_row(sweep: Sweep, elevation: f32) -> f32 {
    return floor((sweep.top_elevation - elevation) * sweep.rows_per_radian + 0.5);
}

fn elevation_of(in_sensor: vec3f) -> f32 {
    return angle(in_sensor.z, length(in_sensor.xy));
}

// A position in the sensor's frame as it was after `delay`.
fn sweep_in_sensor(sweep: Sweep, position: vec3f, delay: f32) -> vec3f {
    return (position - (sweep.velocity.xyz + cross(sweep.spin.xyz, position)) * delay)
        * sweep.odom_from_sensor;
}
