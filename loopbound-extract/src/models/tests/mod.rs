mod parser;
mod rows;
