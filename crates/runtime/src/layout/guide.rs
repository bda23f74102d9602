//! A tree of scans that names the piece of a demand, with no branch to mispredict.
//!
//! Each *fork* of the tree holds some normals, and the one with the largest product with the demand
//! wins. The first fork chooses among the root's vertices, and the later ones among those of their
//! parts, or among vertices too alike for the first to tell apart. Every path is equally long, and
//! the forks of one *tier* are equally wide, so the work does not depend on the demand.
//!
//! A normal's *tag* is the number of the fork that it leads to in the next tier, or in the last tier
//! that of its piece. A scan puts the tag in the low bits of the product, so that the largest product
//! carries its own tag, and one running maximum finds both.
//!
//! A *group* has a normal in each lane of a vector of `f32`. It takes a vector for each coordinate of
//! the demand, and one of tags.

/// The forks at one depth.
#[derive(Clone, Copy, Debug)]
pub struct Tier {
    /// The value at which they start.
    pub first: u32,
    /// The values in each.
    pub fork_len: u32,
    /// The bits of a product that are kept: all but those of a tag.
    pub kept_bits: u32,
    /// The bits in which a tagged product differs from that of the negative normal: the sign, and the
    /// last of the tag. None, if the negatives do not compete.
    pub mirror_bits: u32,
}

impl Tier {
    /// A tier with so many `tags`. If it is mirrored, each normal has an even one, and its negative
    /// the next.
    pub fn new(first: usize, fork_len: usize, tags: usize, is_mirrored: bool) -> Self {
        Self {
            first: first as u32,
            fork_len: fork_len as u32,
            kept_bits: !(tags.next_power_of_two() as u32 - 1),
            mirror_bits: if is_mirrored { (-0.0_f32).to_bits() | 1 } else { 0 },
        }
    }
}

/// The tree. It only steers a lookup, which tests the piece that it is given.
#[derive(Clone, Copy, Debug)]
pub struct Guide<'a> {
    /// From the first fork down.
    pub tiers: &'a [Tier],
    /// The groups of each fork. Its first normal is repeated as padding.
    pub groups: &'a [f32],
    /// The normals in the first fork, without that padding.
    pub first_normals: u32,
}
