//! From nothing to format 1: a sled folder that holds one empty commit.

use crate::Result;
use crate::store::contents::Contents;
use crate::store::upkeep::migrate::Upgrade;

pub(super) fn run(upgrade: &Upgrade) -> Result<Vec<u8>> {
    Contents::create(&upgrade.new_folder, upgrade.base, 0)?.seal()
}
