"""Print the config's JSON schema for editors, as `make schema` does."""

import json

from weaklink.study.config.section import Section

if __name__ == "__main__":
    # This is set only here, since reading docstrings from the source would slow every start.
    Section.model_config["use_attribute_docstrings"] = True
    from weaklink.study.config.keys import Config

    print(json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False))
