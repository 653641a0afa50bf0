# The seeded property tests, on many more cases than `.ci/run` has time for.
WRANGLE_CASES=20000 cargo test --workspace --test saves damage
WRANGLE_CASES=3000 cargo test --workspace --test against_oracle
WRANGLE_CASES=1500 cargo test --workspace --test ground
WRANGLE_CASES=900 cargo test --workspace --test levels
WRANGLE_CASES=200 cargo test --workspace --test soak
WRANGLE_CASES=20 cargo test --workspace --test program the_herd_is_penned
