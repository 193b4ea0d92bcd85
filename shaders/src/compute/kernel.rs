//! A kernel's identity, and launching it on either back end.

/// A WGSL compute shader.
pub(crate) struct Kernel {
    /// The name of its entry point, its folder and its CPU twin.
    pub(crate) name: &'static str,
    /// The shared pieces that it needs, then its own source.
    pub(crate) pieces: &'static [&'static str],
}

impl Kernel {
    pub(super) fn source(&self) -> String {
        let prelude = include_str!("../prelude.wgsl");
        [prelude, &self.pieces.concat()].concat()
    }
}

/// Launches `KERNEL` with the parameters, the workgroups across and down, and the buffers in
/// binding order. The CPU twin takes the same parameters and buffers in the same order.
macro_rules! launch {
    (
        $queue:ident, $twin:path, $params:expr, $groups:expr,
        [$($input:ident),*] => [$($output:ident),+]
    ) => {{
        let (params, groups) = ($params, $groups);
        let bytes = bytemuck::bytes_of(&params);
        $queue.count(&KERNEL, [$($output.size().area()),+][0], 0 $(+ $input.bytes())* $(+ $output.bytes())+);
        if $queue.is_cpu() {
            $queue.run_twin(&KERNEL, |level| {
                $twin(level, &params, $($input.host(),)* $($output.host_mut(),)+)
            });
        } else {
            let bindings = ([$($input.binding()),*], [$($output.binding()),+]);
            if $queue.checks_twins() {
                $(let $input = $queue.copy_out($input);)*
                $(let mut $output = (&*$output, $queue.copy_out($output), $queue.copy_out($output));)+
                $queue.run_twin(&KERNEL, |level| {
                    $twin(level, &params, $(&$input,)* $(&mut $output.2,)+)
                });
                $queue.dispatch(&KERNEL, bytes, groups, &bindings.0, &bindings.1);
                $(
                    let (buffer, before, twin) = $output;
                    let shader = $queue.copy_out(buffer);
                    $queue.compare(&KERNEL, [&before, &twin, &shader]);
                )+
            } else {
                $queue.dispatch(&KERNEL, bytes, groups, &bindings.0, &bindings.1);
            }
        }
    }};
}

pub(crate) use launch;

/// Declares the `KERNEL` of a folder: its name, then the shared WGSL that it needs.
macro_rules! kernel {
    ($name:literal $(, $shared:literal)*) => {
        static KERNEL: $crate::compute::Kernel = $crate::compute::Kernel {
            name: $name,
            pieces: &[
                $(include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/", $shared, ".wgsl")),)*
                include_str!(concat!($name, ".wgsl")),
            ],
        };
    };
}

pub(crate) use kernel;

/// The 16 x 16 workgroups that cover a grid.
pub(crate) fn covering([width, height]: [u32; 2]) -> [u32; 2] {
    [width.div_ceil(16), height.div_ceil(16)]
}
