use crate::lanes::*;
use crate::range::layout::{CLOUD_PLANES, CLOUD_WIDTH, IMAGE_PLANES, INDEX_BITS};

pub(super) fn range_image(
    level: Level,
    size: &[u32; 2],
    cloud: &[f32],
    keys: &[u32],
    image: &mut [f32],
) {
    let keys = Planes::new(keys, *size);
    each_row!(level, image, keys.width * IMAGE_PLANES, |simd, y, out| {
        row(simd, cloud, keys.row(y, 0), out)
    });
}

#[simd]
fn row<S: Simd>(simd: S, cloud: &[f32], keys: &[u32], out: &mut [f32]) {
    for x in vectors(keys.len()) {
        let key = load(simd, keys, x);
        let point = key & ((1 << INDEX_BITS) - 1);
        let column = point & (CLOUD_WIDTH as u32 - 1);
        let at = (point - column) * CLOUD_PLANES as u32 + column;
        let mut planes = [splat(simd, 0.0); IMAGE_PLANES];
        if key.simd_ne(0).any_true() {
            let points = Runs::<f32, { (IMAGE_PLANES - 1) * CLOUD_WIDTH + 1 }>::at(cloud, at);
            for (plane, values) in planes.iter_mut().enumerate() {
                let lanes: [f32; LANES] =
                    std::array::from_fn(|lane| points.get(lane)[plane * CLOUD_WIDTH]);
                *values = only(key.simd_ne(0), Floats::from_slice(simd, &lanes), 0.0);
            }
        }
        store_planes(out, x, planes);
    }
}
