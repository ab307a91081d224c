mod names;
mod parser;
mod rows;
