mod air;
mod broken;
mod excused;
mod picture;
