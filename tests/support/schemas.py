"""Holding JSON against an OpenAPI document, more strictly than JSON Schema does: an undeclared key is a fault."""

import re

TYPES = {
    "null": (type(None),),
    "boolean": (bool,),
    "integer": (int,),
    "number": (int, float),
    "string": (str,),
    "array": (list,),
    "object": (dict,),
}
KNOWN_KEYWORDS = {"$ref", "anyOf", "type", "enum", "const", "items", "title", "description"}
KNOWN_KEYWORDS |= {"properties", "required", "patternProperties", "additionalProperties"}


def faults(value, schema, document, where="answer"):
    assert schema.keys() <= KNOWN_KEYWORDS, schema
    if "$ref" in schema:
        name = schema["$ref"].removeprefix("#/components/schemas/")
        return faults(value, document["components"]["schemas"][name], document, where)
    if "anyOf" in schema:
        return min((faults(value, choice, document, where) for choice in schema["anyOf"]), key=len)
    if type(value) not in TYPES[schema["type"]]:
        return [f"{where}: {value!r} is no {schema['type']}"]
    if value not in schema.get("enum", [value]) or value != schema.get("const", value):
        return [f"{where}: {value!r} is not allowed"]
    found = []
    if isinstance(value, list):
        for index, item in enumerate(value):
            found += faults(item, schema["items"], document, f"{where}[{index}]")
    if isinstance(value, dict):
        found += [f"{where}.{key}: is missing" for key in schema.get("required", []) if key not in value]
        for key, item in value.items():
            declared = _schema_of_key(key, schema)
            if declared:
                found += faults(item, declared, document, f"{where}.{key}")
            else:
                found.append(f"{where}.{key}: is not declared")
    return found


def _schema_of_key(key, schema):
    if key in schema.get("properties", {}):
        return schema["properties"][key]
    for pattern, declared in schema.get("patternProperties", {}).items():
        if re.search(pattern, key):
            return declared
    return schema.get("additionalProperties")
