// The patches' buffers; see layout.rs.

const BLOCK = 4u;
const SLOTS = 3u;

const SLOT = 0u;
const UNDER = 1u;
const MEMBER_PLANES = 2u;
const ON_GROUND = 3.0;
const NO_PATCH = 4.0;

const PIXELS = 0u;
const MIDDLE = 1u;
const PATCH_PLANES = 20u;

const VACANCY = 20u;
const BLOCK_AT = 21u;
const RECORD = 23u;

const LEAST = 0u;
const OWN = 1u;
const WHEN = 2u;
const KEPT_PLANES = 3u;
