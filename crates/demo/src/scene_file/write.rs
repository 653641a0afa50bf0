pub fn to_text() {}
