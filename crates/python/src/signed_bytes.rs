//! Signed bytes, as NumPy's `int8` holds them.

pub(crate) fn to_signed(bytes: &[u8]) -> Vec<i8> {
    bytes.iter().map(|byte| byte.cast_signed()).collect()
}

pub(crate) fn from_signed(values: Vec<i8>) -> Vec<u8> {
    values.into_iter().map(i8::cast_unsigned).collect()
}
