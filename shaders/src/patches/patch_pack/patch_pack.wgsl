@group(0) @binding(0) var<uniform> blocks: vec2u;
@group(0) @binding(1) var<storage, read> sums: array<f32>;
@group(0) @binding(2) var<storage, read> vacancies: array<f32>;
@group(0) @binding(3) var<storage, read_write> list: array<f32>;

const THREADS = 256u;

var<workgroup> running: array<u32, THREADS>;

fn patches_in(block: vec2u) -> u32 {
    var slot = 0u;
    while block.x < blocks.x && slot < SLOTS
        && sums[place(vec2u(block.x, block.y * SLOTS + slot), blocks.x, PATCH_PLANES, PIXELS)] > 0.0 {
        slot++;
    }
    return slot;
}

// The sum of the counts of the threads before this one, and that of all.
fn prefix_sums(thread: u32, count: u32) -> vec2u {
    var sum = count;
    for (var back = 1u; back < THREADS; back *= 2) {
        running[thread] = sum;
        workgroupBarrier();
        if thread >= back {
            sum += running[thread - back];
        }
        workgroupBarrier();
    }
    running[thread] = sum;
    workgroupBarrier();
    let total = running[THREADS - 1];
    workgroupBarrier();
    return vec2u(sum - count, total);
}

fn pack(block: vec2u, slot: u32, index: u32) {
    let at = vec2u(block.x, block.y * SLOTS + slot);
    let record = 1 + index * RECORD;
    for (var plane = 0u; plane < PATCH_PLANES; plane++) {
        list[record + plane] = sums[place(at, blocks.x, PATCH_PLANES, plane)];
    }
    list[record + VACANCY] = vacancies[place(at, blocks.x, 1, 0)];
    list[record + BLOCK_AT] = f32(block.x);
    list[record + BLOCK_AT + 1] = f32(block.y);
}

// A workgroup for each row of blocks. It counts the earlier rows for itself, which are few.
@compute @workgroup_size(THREADS)
fn patch_pack(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    var earlier = 0u;
    for (var index = thread; index < group.y * blocks.x; index += THREADS) {
        earlier += patches_in(vec2u(index % blocks.x, index / blocks.x));
    }
    var listed = prefix_sums(thread, earlier).y;
    for (var first = 0u; first < blocks.x; first += THREADS) {
        let block = vec2u(first + thread, group.y);
        let count = patches_in(block);
        let counted = prefix_sums(thread, count);
        for (var slot = 0u; slot < count; slot++) {
            pack(block, slot, listed + counted.x + slot);
        }
        listed += counted.y;
    }
    if group.y == blocks.y - 1 && thread == 0 {
        list[0] = f32(listed);
    }
}
