#!/usr/bin/env python3
"""Print Rust that compiles only while every public item of the core keeps its path and signature.

Run it on the commit of a release, and keep the result in tests/released_api/:

    RUSTC_BOOTSTRAP=1 cargo rustdoc -p backporch --lib -- -Z unstable-options --output-format json
    scripts/list_public_api.py target/doc/backporch.json > tests/released_api/v0_1_0.rs
"""
import json
import sys
from collections.abc import Iterator
from typing import Any

Json = Any
# The traits whose implementations a program can rely on, by the names that rustdoc gives them.
STANDARD_TRAITS = {
    "Clone": "Clone", "Copy": "Copy", "Debug": "std::fmt::Debug", "Default": "Default", "Display": "std::fmt::Display",
    "Eq": "Eq", "Error": "std::error::Error", "FromStr": "std::str::FromStr", "Hash": "std::hash::Hash", "Ord": "Ord",
    "PartialEq": "PartialEq", "Send": "Send", "Sync": "Sync",
}
# Rustdoc names an item of the standard library by the private module that defines it.
PRIVATE_MODULES = {"ops::range": "ops", "io::error": "io", "iter::traits::collect": "iter", "ops::function": "ops",
                   "iter::traits::iterator": "iter"}


class Crate:
    def __init__(self, document: Json) -> None:
        self.items = document["index"]
        self.defined_at = document["paths"]
        self.public = list(self.walk(self.items[str(document["root"])], "backporch"))
        self.path_of = {item["id"]: path for path, item in self.public}

    def each(self, ids: list[int | None]) -> list[Json]:
        return [self.items[str(id)] for id in ids if str(id) in self.items]

    def walk(self, module: Json, path: str) -> Iterator[tuple[str, Json]]:
        for item in self.each(module["inner"]["module"]["items"]):
            name = item["name"]
            if "use" in item["inner"]:
                name, item = item["inner"]["use"]["name"], self.items[str(item["inner"]["use"]["id"])]
            yield f"{path}::{name}", item
            if "module" in item["inner"]:
                yield from self.walk(item, f"{path}::{name}")

    def named(self, path: Json, owner: str) -> str:
        name = self.path_of.get(path["id"])
        if name is None:
            name = "::".join(["std", *self.defined_at[str(path["id"])]["path"][1:]])
            for private, public in PRIVATE_MODULES.items():
                name = name.replace(private, public)
        match path["args"]:
            case {"parenthesized": {"inputs": inputs, "output": output}}:
                return f"{name}({self.types(inputs, owner)}) -> {self.type(output, owner)}"
            case {"angle_bracketed": {"args": arguments, "constraints": constraints}} if arguments or constraints:
                parts = [argument.get("lifetime") or self.type(argument["type"], owner) for argument in arguments]
                parts += [f"{c['name']} = {self.type(c['binding']['equality']['type'], owner)}" for c in constraints]
                return f"{name}<{', '.join(parts)}>"
        return name

    def bounds(self, bounds: Json, owner: str) -> str:
        traits = [bound["trait_bound"]["trait"] for bound in bounds if "trait_bound" in bound]
        return " + ".join(self.named(trait, owner) for trait in traits)

    def types(self, types: Json, owner: str) -> str:
        return ", ".join(self.type(each, owner) for each in types)

    def type(self, type: Json, owner: str) -> str:
        match type:
            case None:
                return "()"
            case {"generic": name} | {"primitive": name}:
                return owner if name == "Self" else name
            case {"resolved_path": path}:
                return self.named(path, owner)
            case {"borrowed_ref": {"lifetime": lifetime, "is_mutable": is_mutable, "type": inner}}:
                return f"&{lifetime or ''} {'mut ' * is_mutable}{self.type(inner, owner)}"
            case {"slice": inner}:
                return f"[{self.type(inner, owner)}]"
            case {"array": {"type": inner, "len": length}}:
                return f"[{self.type(inner, owner)}; {length}]"
            case {"tuple": members}:
                return f"({self.types(members, owner)})"
            case {"dyn_trait": {"traits": [first, *_]}}:
                return f"dyn {self.named(first['trait'], owner)}"
            case {"impl_trait": bounds}:
                return f"impl {self.bounds(bounds, owner)}"
            case {"qualified_path": {"name": name, "self_type": inner}}:
                return f"{self.type(inner, owner)}::{name}"
        raise ValueError(f"unknown type {type}")

    def parameters(self, generics: Json, owner: str) -> list[str]:
        def one(name: str, kind: Json) -> str:
            bounds = self.bounds(kind["type"]["bounds"], owner) if "type" in kind else ""
            return f"{name}: {bounds}" if bounds else name
        return [one(p["name"], p["kind"]) for p in generics["params"] if not p["name"].startswith("impl ")]

    def member(self, path: str, item: Json, owner: str = "", outer: tuple[str, ...] = ()) -> Iterator[str]:
        """The check of a function or a constant."""
        match item["inner"]:
            case {"function": {"sig": signature, "generics": generics}}:
                own = self.parameters(generics, owner)
                inputs = [f"a{at}: {self.type(type, owner)}" for at, (_, type) in enumerate(signature["inputs"])]
                call = f"{path}({', '.join(f'a{at}' for at in range(len(inputs)))})"
                output = self.type(signature["output"], owner)
                typed = "" if "impl " in output else f": {output}"
                listed = ", ".join(sorted([*outer, *own], key=lambda name: name[0] != "'"))
                yield f"const _: () = {{ fn check<{listed}>({', '.join(inputs)}) {{ let _{typed} = {call}; }} }};"
            case {"constant": {"type": type}} | {"assoc_const": {"type": type}}:
                yield f"const _: {self.type(type, owner)} = {path};"

    def shape(self, path: str, item: Json, body: Json) -> Iterator[str]:
        """The checks of a type's fields or variants. An exhaustive type must gain none."""
        is_open = "non_exhaustive" in json.dumps(item["attrs"])
        if "variants" in body:
            arms = [f"{path}::{variant['name']} {{ .. }} => {{}}" for variant in self.each(body["variants"])]
            yield f"const _: fn({path}) = |value| match value {{ {' '.join(arms + ['_ => {}'] * is_open)} }};"
        elif isinstance(body["kind"], dict) and (fields := self.each(body["kind"].get("plain", {}).get("fields", []))):
            names = [field["name"] for field in fields]
            rest = [".."] * (is_open or body["kind"]["plain"]["has_stripped_fields"])
            types = self.types([field["inner"]["struct_field"] for field in fields], path)
            listed = ", ".join(self.parameters(body["generics"], path))
            yield (f"const _: () = {{ fn check<{listed}>({path} {{ {', '.join(names + rest)} }}: {path}<{listed}>) "
                   f"{{ let _: ({types},) = ({', '.join(names)},); }} }};")

    def checks(self) -> Iterator[str]:
        for path, item in self.public:
            yield from self.member(path, item)
            if "trait" in item["inner"]:
                for method in self.each(item["inner"]["trait"]["items"]):
                    yield from self.member(f"T::{method['name']}", method, "T", (f"T: {path}",))
            body = item["inner"].get("struct") or item["inner"].get("enum")
            if not body:
                continue
            yield from self.shape(path, item, body)
            traits = []
            for block in (each["inner"]["impl"] for each in self.each(body["impls"])):
                if block["trait"] is None:
                    owner = self.type(block["for"], path)
                    outer = tuple(self.parameters(block["generics"], owner))
                    for member in self.each(block["items"]):
                        yield from self.member(f"<{owner}>::{member['name']}", member, owner, outer)
                elif not block["is_negative"] and not block["blanket_impl"]:
                    traits.append(self.path_of.get(block["trait"]["id"])
                                  or STANDARD_TRAITS.get(block["trait"]["path"].split("::")[-1]))
            bounds = " + ".join(sorted(filter(None, traits)))
            if bounds and not body["generics"]["params"]:
                yield f"const _: () = {{ fn check() where {path}: {bounds} {{}} }};"


def main() -> None:
    with open(sys.argv[1]) as file:
        document = json.load(file)
    print(f"//! The public items of release {document['crate_version']}, as scripts/list_public_api.py lists them.\n")
    print("\n".join(Crate(document).checks()))


if __name__ == "__main__":
    main()
