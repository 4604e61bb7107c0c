//! Small projects that the tests of the command line share. They are in Core, which needs no GHC.

use crate::support::Project;

const SHAPES: &str = "\
core 1;
module Shapes;

data Shape = Circle Int | Square Int | Point;

def size : Shape -> Int = \\(s : Shape) -> case s : Int of {
  Circle r -> r;
  Square w -> w;
  _ -> fail incomplete-match Int
};

def radius : Shape -> Int = \\(s : Shape) -> case s : Int of {
  Circle r -> r;
  _ -> fail error-fallback Int
};
";

const MAIN: &str = "\
core 1;
module Main;
import Shapes;

def first : Int -> Int -> Int = \\(a : Int) (b : Int) -> a;
def origin : Shapes::Shape = Shapes::Point;
def main : Int = first (Shapes::size origin) (Shapes::radius (Shapes::Circle 1));
";

/// A program with an unproven site at `Shapes.core:9` and a safe one at `Shapes.core:14`.
pub fn crashing() -> Project {
    let project = Project::empty();
    write_crashing(&project, "");
    project
}

/// Puts the files of [`crashing`] into a folder, which ends in `/` or is empty.
pub fn write_crashing(project: &Project, folder: &str) {
    project.write(format!("{folder}Shapes.core"), SHAPES);
    project.write(format!("{folder}Main.core"), MAIN);
}

/// The same two sites with no `main`, so that both are required of clients.
pub fn library() -> Project {
    Project::new(&[("Shapes.core", SHAPES)])
}
