# The seeded property tests, on many more cases than `.ci/run` has time for.
WRANGLE_CASES=25 cargo test --workspace --test action interruptions::
WRANGLE_CASES=20000 cargo test --workspace --test action saves::damage
WRANGLE_CASES=3000 cargo test --workspace --test navigation -- against_oracle:: --skip levels::
WRANGLE_CASES=1500 cargo test --workspace --test navigation ground::
WRANGLE_CASES=900 cargo test --workspace --test navigation levels::
WRANGLE_CASES=40 cargo test --workspace --test action -- levels::twins levels::saving
WRANGLE_CASES=200 cargo test --workspace --test soak
WRANGLE_CASES=20 cargo test --workspace --test program the_herd_is_penned
