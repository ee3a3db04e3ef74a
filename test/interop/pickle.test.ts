import { expect, test } from 'vitest';
import { read } from '../pickle/support.ts';
import { python } from '../support/tools.ts';

const ZONED_TIMES = `
import base64, datetime as dt, json, pickle, zoneinfo
import dateutil.tz, pytz

times = []
# Days on which the clocks changed: by an hour, by half an hour, at midnight and by a whole day.
for name, days in {
    'Europe/Paris': ['2021-03-28', '2021-10-31', '2050-07-01'],
    'America/New_York': ['1974-01-06', '2020-11-01'],
    'Australia/Lord_Howe': ['2021-04-04', '2021-10-03'],
    'America/Sao_Paulo': ['2018-02-18', '2018-11-04'],
    'Pacific/Apia': ['2011-12-30', '2011-12-31'],
    'Africa/Monrovia': ['1971-06-01'],
    'Asia/Kolkata': ['2020-01-01'],
    'UTC': ['1900-01-01'],
}.items():
    zones = [zoneinfo.ZoneInfo(name), dateutil.tz.gettz(name)]
    for day in days:
        for quarter in range(-8, 20):
            wall = dt.datetime.fromisoformat(day) + dt.timedelta(minutes=15 * quarter)
            for fold in (0, 1):
                times += [wall.replace(tzinfo=zone, fold=fold) for zone in zones]
                times.append(pytz.timezone(name).localize(wall, is_dst=not fold))
pickled = base64.b64encode(pickle.dumps(times, 4)).decode()
print(json.dumps([pickled, [1000 * time.timestamp() for time in times]]))
`;

test('aware datetimes are the instants that Python takes them for', () => {
  const [pickled, instants] = JSON.parse(python(ZONED_TIMES));
  const { value, warnings } = read(Buffer.from(pickled, 'base64'));
  expect(warnings).toEqual([]);
  expect(instants.length).toBeGreaterThan(2000);
  expect(value.map((date) => date.getTime())).toEqual(instants);
});
