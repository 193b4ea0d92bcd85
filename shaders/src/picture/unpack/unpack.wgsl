struct Params {
    size: vec2u,
    corner: vec2u,
    raw_size: vec2u,
    phase: vec2u,
    stride: u32,
    family: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> bytes: array<u32>;
@group(0) @binding(2) var<storage, read_write> luma: array<f32>;
@group(0) @binding(3) var<storage, read_write> colour: array<u32>;

const GREY8 = 0u;
const GREY16 = 1u;
const RGB = 2u;
const YUYV = 3u;
const NV12 = 4u;

fn byte(offset: u32, row: u32) -> f32 {
    let at = row * params.stride + offset;
    return f32((bytes[at / 4] >> (8 * (at % 4))) & 255);
}

fn from_yuv(y: f32, u: f32, v: f32) -> vec3f {
    let chroma = vec3f(0.0, -100.0, 516.0) * (u - 128.0) + vec3f(409.0, -208.0, 0.0) * (v - 128.0);
    return clamp(floor(((y - 16.0) * 298.0 + chroma + 128.0) / 256.0), vec3f(0.0), vec3f(255.0));
}

// Beyond an edge the image is mirrored, which keeps the mosaic's pattern.
fn mosaic(pixel: vec2u, across: i32, down: i32) -> f32 {
    let last = vec2i(params.raw_size) - 1;
    let at = inside(last - abs(last - abs(vec2i(pixel) + vec2i(across, down))), params.raw_size);
    return byte(at.x, at.y);
}

fn demosaic(pixel: vec2u) -> vec3f {
    let own = mosaic(pixel, 0, 0);
    let beside = (mosaic(pixel, -1, 0) + mosaic(pixel, 1, 0)) * 0.5;
    let stacked = (mosaic(pixel, 0, -1) + mosaic(pixel, 0, 1)) * 0.5;
    let corners = (
        mosaic(pixel, -1, -1) + mosaic(pixel, 1, -1) + mosaic(pixel, -1, 1) + mosaic(pixel, 1, 1)
    ) * 0.25;
    let red = pixel % 2 == params.phase;
    // The colour that this row has, green, and the colour that it lacks.
    let found = select(
        vec3f(beside, own, stacked),
        vec3f(own, (beside + stacked) * 0.5, corners),
        red.x == red.y,
    );
    return floor(select(found.zyx, found, red.y) + 0.5);
}

fn rgb(pixel: vec2u) -> vec3f {
    let phase = params.phase.x;
    switch params.family {
        case RGB: {
            let at = 3 * pixel.x;
            return vec3f(
                byte(at + phase, pixel.y),
                byte(at + 1, pixel.y),
                byte(at + 2 - phase, pixel.y),
            );
        }
        case YUYV: {
            let chroma = pixel.x / 2 * 4 + 1 - phase;
            return from_yuv(
                byte(2 * pixel.x + phase, pixel.y),
                byte(chroma, pixel.y),
                byte(chroma + 2, pixel.y),
            );
        }
        case NV12: {
            let chroma = vec2u(pixel.x / 2 * 2, params.raw_size.y + pixel.y / 2);
            return from_yuv(
                byte(pixel.x, pixel.y),
                byte(chroma.x, chroma.y),
                byte(chroma.x + 1, chroma.y),
            );
        }
        default: {
            return demosaic(pixel);
        }
    }
}

@compute @workgroup_size(16, 16)
fn unpack(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= params.size) {
        return;
    }
    let pixel = id.xy + params.corner;
    let at = id.y * params.size.x + id.x;
    if params.family == GREY8 {
        luma[at] = byte(pixel.x, pixel.y);
    } else if params.family == GREY16 {
        luma[at] = byte(2 * pixel.x + 1, pixel.y) + byte(2 * pixel.x, pixel.y) / 256.0;
    } else {
        let found = rgb(pixel);
        luma[at] = dot(found, vec3f(77.0, 150.0, 29.0)) / 256.0;
        colour[at] = u32(dot(found, vec3f(65536.0, 256.0, 1.0)));
    }
}
