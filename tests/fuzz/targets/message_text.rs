#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    byzlab_tests::fuzz::message_text(bytes);
});
