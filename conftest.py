import numpy as np
import pytest

import olatree


@pytest.fixture(autouse=True)
def _docstring_setting(doctest_namespace, request, monkeypatch):
    doctest_namespace.update(ot=olatree, np=np)
    monkeypatch.chdir(request.config.rootpath)
