"""Prints the config's JSON schema, for editors: `make schema`."""

import json

from weaklink.study.config.section import Section

if __name__ == "__main__":
    # Only here, since reading the keys' docstrings from the source would slow every start.
    Section.model_config["use_attribute_docstrings"] = True
    from weaklink.study.config.keys import Config

    print(json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False))
