use crate::lanes::*;
use crate::patches::layout::*;

pub(super) fn patch_pack(
    level: Level,
    blocks: &[u32; 2],
    sums: &[f32],
    vacancies: &[f32],
    list: &mut [f32],
) {
    let size = [blocks[0], blocks[1] * SLOTS as u32];
    let (sums, vacancies) = (Planes::new(sums, size), Planes::new(vacancies, size));
    let (total, records) = list.split_at_mut(1);
    let mut rest = records.as_chunks_mut().0;
    let rows: Vec<_> = (0..blocks[1] as usize)
        .map(|y| dispatch!(level, simd => patches_in_row(simd, sums, y)))
        .map(|patches| rest.split_off_mut(..patches).unwrap_or_default())
        .collect();
    total[0] = rows.iter().map(|records| records.len()).sum::<usize>() as f32;
    rows.into_par_iter()
        .enumerate()
        .for_each(|(y, records)| row(sums, vacancies, y, records));
}

#[simd]
fn patches_in_row<S: Simd>(simd: S, sums: Planes<f32>, y: usize) -> usize {
    let mut patches = 0;
    for x in vectors(sums.width) {
        let mut holds = ramp(simd, x).simd_lt(sums.width as f32);
        for slot in 0..SLOTS {
            holds &= sums.load(simd, x, y * SLOTS + slot, PIXELS).simd_gt(0.0);
            patches += count(holds) as usize;
        }
    }
    patches
}

fn row(sums: Planes<f32>, vacancies: Planes<f32>, y: usize, records: &mut [[f32; RECORD]]) {
    let places = (0..sums.width).flat_map(|x| {
        let slots =
            (y * SLOTS..(y + 1) * SLOTS).take_while(move |&row| sums.at(x, row, PIXELS) > 0.0);
        slots.map(move |row| (x, row))
    });
    for ((x, row), record) in places.zip(records) {
        for (plane, value) in record[..PATCH_PLANES].iter_mut().enumerate() {
            *value = sums.at(x, row, plane);
        }
        record[VACANCY] = vacancies.at(x, row, 0);
        record[BLOCK_AT..].copy_from_slice(&[x as f32, y as f32]);
    }
}
