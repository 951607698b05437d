//! A crate that uses spiplus as any other project would.

mod counter {
    include!(concat!(env!("OUT_DIR"), "/counter.rs"));
}

pub async fn sum(run: &mut spiplus::Run, numbers: &[i64]) -> Result<i64, spiplus::Error> {
    let mut counter = counter::CountX::try_from(run.endpoint("x")?)?;
    for &number in numbers {
        counter = counter.select_add().await?.send(number).await?;
    }
    let (total, end) = counter.select_total().await?.recv().await?;
    end.wait().await?;
    Ok(total)
}

#[test]
fn the_protocol_is_sound() -> Result<(), spiplus::Error> {
    spiplus::Program::load("counter.spi")?.proc("main").test().explore()?.assert_ok();
    Ok(())
}

#[test]
fn the_party_gets_its_sum() -> Result<(), spiplus::Error> {
    let counter = spiplus::Program::load("counter.spi")?.proc("Count").arg("total", 0);
    let party = async |run: &mut _| sum(run, &[1, 2, 3]).await.map(|total| assert_eq!(total, 6));
    counter.test().stress_with(20, party)?.assert_ok();
    Ok(())
}
