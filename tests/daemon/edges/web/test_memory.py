import gc
import weakref

from tests.support.served import served, until


async def test_a_server_that_has_closed_keeps_nothing_of_its_site(tmp_path):
    async with served(tmp_path) as site:
        assert (await site.get("api/state")).status == 200
        cycle = weakref.ref(site.gateway.cycle)
        present = weakref.ref(site.edge._routes[0])
    del site
    await until(lambda: gc.collect() >= 0 and present() is None)
    assert cycle() is None
