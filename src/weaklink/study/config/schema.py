"""Prints the config's JSON schema, for editors: `make schema`."""

import json

from weaklink.study.config.keys import Config

if __name__ == "__main__":
    print(json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False))
