from importlib.util import find_spec

import numpy as np
import pytest

import olatree

collect_ignore = [] if find_spec("torch") else ["src/olatree/torch.py"]


@pytest.fixture(autouse=True)
def _docstring_setting(doctest_namespace, request, monkeypatch):
    doctest_namespace.update(ot=olatree, np=np)
    monkeypatch.chdir(request.config.rootpath)
