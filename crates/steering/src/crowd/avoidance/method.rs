//! The ways of choosing a direction.

/// How an agent anticipates others. All but the last also keep a headway and observe right of way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Avoidance {
    /// Scores a fan of directions by how far each is clear.
    #[default]
    Sampling,
    /// Is pushed aside by each coming collision, the sooner the harder.
    Forces,
    /// Optimal reciprocal collision avoidance: the nearest velocity that is safe if others do their half.
    Orca,
    /// Does not anticipate. Contacts still keep it out of others.
    ContactOnly,
}
