mod air;
mod broken;
mod excused;
mod picture;
mod properties;
