from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from scoring import InputError
from scoring.archive import open_frame
from viewer.site import Site


def archive():
    return open_frame(pd.DataFrame({"obs": [1.0, 2.0], "forecast": [2.0, 2.0]}))


def test_tabs_that_arrive_together_share_one_verifier_opened_once():
    opened = []
    site = Site({"a": lambda: opened.append(1) or archive(), "unused": pytest.fail})
    with ThreadPoolExecutor(4) as pool:
        verifiers = list(pool.map(site.verifier, "aaaa"))
    assert opened == [1]
    assert all(verifier is verifiers[0] for verifier in verifiers)


def test_a_name_is_never_read_as_a_path_and_an_upload_gets_no_name():
    site, upload = Site({"a": archive}), archive()
    assert site.new_verifier(upload).archive is upload
    assert site.names() == ["a"]
    with pytest.raises(InputError, match="no data set"):
        site.verifier(str(upload.path))
